"""Tariffs and index values into price periods, in exact arithmetic."""
