# Only other kernels call this module; see numbers.pxd.
