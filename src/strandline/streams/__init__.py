"""Bytes in and out, for every format. Internal: see docs/contributing.md."""
