"""From text to arrays: the preamble, the parser and its loader."""
