# Only other kernels call this module; see _sqg_lines.pxd.
