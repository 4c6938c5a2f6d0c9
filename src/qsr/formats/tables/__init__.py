"""Rows under a header, and the numbers and units in their cells."""
