"""Whose payment a bank entry is, and whether it is booked already."""
