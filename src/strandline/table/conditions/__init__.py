"""Conditions on rows: text becomes a tree, then typed terms, then a program for a kernel."""
