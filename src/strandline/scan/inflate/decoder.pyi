# Only other kernels call this module; see decoder.pxd.
