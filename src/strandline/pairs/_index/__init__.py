"""Indexes, and queries for regions."""
