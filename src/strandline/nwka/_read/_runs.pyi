# Only other kernels call this module; see _runs.pxd.
