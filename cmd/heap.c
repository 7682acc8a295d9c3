// Tunes glibc's malloc. With any other, these functions do nothing: none of this is needed for a
// right answer.
#include "heap.h"

#include "config.h"

#if defined(HAVE_MALLOPT) && defined(HAVE_HUGE_PAGES)
#include <malloc.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>

enum { HUGE_PAGE = 2 << 20, LARGE_INPUT = 2 << 20, HUGE_HEAP = 24 << 20 };

// Up to this many threads share the one arena that lies on huge pages. More would queue for its
// lock as their buffers grow, so they get arenas of their own.
enum { MOST_THREADS_ON_ONE_ARENA = 4 };

// The stretch of the heap before its first huge page. It stays allocated, and untouched, for the
// life of the process, so that malloc puts nothing on those small pages. It is volatile because a
// compiler may drop an allocation that nothing reads.
static void *volatile small_pages;

static bool address_space_is_limited(void) {
    struct rlimit limit;
    return getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
}

void heap_prepare(void) {
    // Each further arena would reserve 64 MB of addresses.
    if (address_space_is_limited())
        mallopt(M_ARENA_MAX, 1);
}

// The first touch of a small page costs as much as scanning several, so the buffers for a large
// input come from a heap on huge pages. Allocating one large block grows the heap; it is marked for
// huge pages and freed, and the trim threshold keeps malloc from giving it back.
void heap_expect_input(uint64_t size, unsigned threads) {
    if (size < LARGE_INPUT || small_pages != NULL || address_space_is_limited())
        return;
    if (threads <= MOST_THREADS_ON_ONE_ARENA)
        mallopt(M_ARENA_MAX, 1);
    mallopt(M_TRIM_THRESHOLD, 2 * HUGE_HEAP);
    mallopt(M_MMAP_THRESHOLD, HUGE_HEAP + HUGE_PAGE);
    char *heap = malloc(HUGE_HEAP);
    mallopt(M_MMAP_THRESHOLD, 2 * HUGE_PAGE);
    if (heap == NULL)
        return;
    size_t before_boundary = HUGE_PAGE - (uintptr_t)heap % HUGE_PAGE;
    (void)madvise(heap + before_boundary, HUGE_HEAP - HUGE_PAGE, MADV_HUGEPAGE);
    free(heap);
    small_pages = malloc(before_boundary);
}
#else
void heap_prepare(void) {
}

void heap_expect_input(uint64_t size, unsigned threads) {
    (void)size;
    (void)threads;
}
#endif
