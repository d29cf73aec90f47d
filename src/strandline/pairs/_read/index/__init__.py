"""Reads an index, and finds the parts of its file that are worth reading."""
