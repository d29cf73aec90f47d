"""Delimiters, rows, numbers and names in text."""
