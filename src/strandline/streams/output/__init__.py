"""Output that arrives whole, in the format and codec that its name says."""
