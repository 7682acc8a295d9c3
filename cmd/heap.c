#include "heap.h"

#include <malloc.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>

enum { HUGE_PAGE = 2 << 20, LARGE_INPUT = 2 << 20, HUGE_HEAP = 24 << 20 };

#ifdef M_ARENA_MAX
static bool space_is_limited(void) {
    struct rlimit limit;
    return getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
}

void heap_prepare(void) {
    // Each further arena of malloc would reserve 64 MB.
    if (space_is_limited())
        mallopt(M_ARENA_MAX, 1);
}

// The first touch of a small page costs as much as scanning several, so the buffers for a large
// input come from one heap on huge pages. None of this is needed for a right answer.
void heap_expect(uint64_t input_size) {
    if (input_size < LARGE_INPUT || space_is_limited())
        return;
    mallopt(M_ARENA_MAX, 1);
    mallopt(M_TRIM_THRESHOLD, 2 * HUGE_HEAP);
    mallopt(M_MMAP_THRESHOLD, HUGE_HEAP + HUGE_PAGE);
    char *heap = malloc(HUGE_HEAP);
    mallopt(M_MMAP_THRESHOLD, 2 * HUGE_PAGE);
    if (heap == NULL)
        return;
    size_t lead = HUGE_PAGE - (uintptr_t)heap % HUGE_PAGE;
    (void)madvise(heap + lead, HUGE_HEAP - HUGE_PAGE, MADV_HUGEPAGE);
    // What lies before the first boundary is never freed, so that nothing is placed there.
    static void *volatile filler;
    free(heap);
    filler = malloc(lead);
    (void)filler;
}
#else
void heap_prepare(void) {
}

void heap_expect(uint64_t input_size) {
    (void)input_size;
}
#endif
