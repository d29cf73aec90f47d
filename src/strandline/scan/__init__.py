"""Compiled pieces that all formats share. Internal: see docs/contributing.md."""
