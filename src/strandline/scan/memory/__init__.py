"""Growable buffers, and the checks and views of arrays that kernels share."""
