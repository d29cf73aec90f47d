/* pread, but only from the page cache: it fails where it would have to wait for storage, and on
 * systems and file systems that cannot promise not to. */
#include <sys/uio.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/syscall.h>
#endif

static inline ssize_t sl_read_cached(int descriptor, void *out, size_t size, off_t offset) {
#ifdef SYS_preadv2
    struct iovec place = {out, size};
    /* By number, so that neither the wrapper nor the flag has to be in the C library. The offset is
     * passed as a low and a high part; on a 64-bit machine the low one holds it all. */
    return syscall(SYS_preadv2, descriptor, &place, 1, offset, 0L, 8 /* RWF_NOWAIT */);
#else
    return -1;
#endif
}
