from libc.stdint cimport uint8_t


cdef inline const uint8_t* start_of(const uint8_t[::1] view) noexcept:
    """The first byte's address, or for an empty view that of an empty string.

    So the result is never NULL, and a build with bounds checks does not refuse ``&view[0]``.
    """
    if view.shape[0]:
        return &view[0]
    return <const uint8_t*><const char*>b""
