"""The codes of binary files, which reading and writing share."""
