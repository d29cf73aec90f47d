# Only other kernels call this module; see huffman.pxd.
