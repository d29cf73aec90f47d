"""Sorting and flipping."""
