"""Closed forms, as NumPy expressions over whole blocks."""
