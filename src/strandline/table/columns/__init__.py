"""The kinds of column, and ways to choose their rows."""
