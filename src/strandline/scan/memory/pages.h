/* Large blocks of memory that grow without being copied. On Linux they are whole huge pages,
 * because faulting in small pages costs more than the parsing that fills them. Every size of a
 * block is a multiple of SL_HUGE_PAGE.
 *
 * Other systems use malloc. So does a build with AddressSanitizer, which sees an overrun only in
 * memory that it allocated; unless STRANDLINE_MAPPED is set, so that this code is checked too. */
#include <stdint.h>
#include <stdlib.h>

#define SL_HUGE_PAGE ((size_t)2 << 20)

#if defined(__linux__)
#include <sys/mman.h>

#if defined(__SANITIZE_ADDRESS__)
#define SL_MAPPED (getenv("STRANDLINE_MAPPED") != NULL)
#else
#define SL_MAPPED 1
#endif

/* A huge page must start at a multiple of its size, which mmap does not promise. So one page more
 * is mapped, and what lies before and after the aligned block is given back. */
static inline void *sl_pages_new(size_t size) {
    if (!SL_MAPPED) return malloc(size);
    uint8_t *wide = mmap(NULL, size + SL_HUGE_PAGE, PROT_READ | PROT_WRITE,
                         MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (wide == MAP_FAILED) return NULL;
    size_t lead = -(uintptr_t)wide % SL_HUGE_PAGE;
    if (lead) munmap(wide, lead);
    munmap(wide + lead + size, SL_HUGE_PAGE - lead);
    madvise(wide + lead, size, MADV_HUGEPAGE);
    return wide + lead;
}

/* Kernels from 6.7 on keep a moved block aligned; older ones may split its huge pages. */
static inline void *sl_pages_resize(void *block, size_t size, size_t new_size) {
    if (!SL_MAPPED) return realloc(block, new_size);
    void *moved = mremap(block, size, new_size, MREMAP_MAYMOVE);
    return moved == MAP_FAILED ? NULL : moved;
}

static inline void sl_pages_free(void *block, size_t size) {
    if (SL_MAPPED) munmap(block, size);
    else free(block);
}

/* Faults pages in without changing their bytes, so other threads may be writing to them. 23 is
 * MADV_POPULATE_WRITE, which older headers lack. Before Linux 5.14 the call fails, and the pages
 * fault in on use instead. */
static inline void sl_pages_populate(void *block, size_t size) {
    if (SL_MAPPED) madvise(block, size, 23);
}
#else
static inline void *sl_pages_new(size_t size) { return malloc(size); }
static inline void *sl_pages_resize(void *block, size_t size, size_t new_size) {
    return realloc(block, new_size);
}
static inline void sl_pages_free(void *block, size_t size) { free(block); }
static inline void sl_pages_populate(void *block, size_t size) {}
#endif
