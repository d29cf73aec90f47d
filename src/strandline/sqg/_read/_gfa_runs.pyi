# Only other kernels call this module; see _gfa_runs.pxd.
