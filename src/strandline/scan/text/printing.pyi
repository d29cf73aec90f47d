# Only other kernels call this module; see printing.pxd.
