"""Statistics, matrices, profiles and their plots."""
