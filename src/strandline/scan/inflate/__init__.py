"""The inflater for BGZF blocks."""
