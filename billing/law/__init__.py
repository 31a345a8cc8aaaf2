"""Dated statutory figures and the legal calendar."""
