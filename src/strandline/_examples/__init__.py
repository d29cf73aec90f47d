"""Small generated files of each format, for a first try and for the manual."""
