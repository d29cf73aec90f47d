# Only other kernels call this module; see _gfa_lines.pxd.
