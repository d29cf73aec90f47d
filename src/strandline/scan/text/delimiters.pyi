# Only other kernels call this module; see delimiters.pxd.
