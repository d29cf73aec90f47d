"""The choice of SIMD path, and the padding that every path relies on."""

import os

from strandline.errors import ArgumentError

TEXT_PADDING = PADDING


def simd_path():
    """``"avx2"`` or ``"portable"``: the best that the CPU has, unless STRANDLINE_SIMD says."""
    best = "avx2" if has_avx2() else "portable"
    wanted = os.environ.get("STRANDLINE_SIMD", "").lower()
    if wanted in ("", "auto", best):
        return best
    if wanted == "portable":
        return wanted
    if wanted == "avx2":
        raise ArgumentError("STRANDLINE_SIMD is avx2, but this CPU has no AVX2")
    raise ArgumentError(f"STRANDLINE_SIMD must be auto, avx2 or portable, found {wanted!r}")


cdef bint use_avx2() except -1:
    return simd_path() == "avx2"


cdef int check_padding(Py_ssize_t size, Py_ssize_t start, Py_ssize_t stop) except -1:
    """For text that Python hands in: ``[start:stop]`` of ``size`` bytes must have its padding."""
    if not PADDING <= start <= stop <= size - PADDING:
        raise ValueError(f"text needs {PADDING} bytes of padding on each side")
    return 0
