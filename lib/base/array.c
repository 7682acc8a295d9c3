#include "base/array.h"

#include "config.h"

#include <stdint.h>
#include <string.h>
#include <sys/mman.h>

#ifdef __GLIBC__
#include <malloc.h>
#endif

enum { PAGE = 4096, HUGE_PAGE = 2 << 20, MALLOC_HEADER = 64 };

// The first touch of a page costs more than filling it. The advice covers whole pages so that a
// block with a mapping of its own stays one mapping, which realloc can move without copying.
static void prefer_huge_pages(char *block, size_t size) {
#ifdef HAVE_HUGE_PAGES
    if (block == NULL || size < HUGE_PAGE)
        return;
    size_t lead = (uintptr_t)block % PAGE;
    (void)madvise(block - lead, lead + size, MADV_HUGEPAGE);
#else
    (void)block, (void)size;
#endif
}

bool array_grow(void *items, size_t *capacity, size_t total, size_t item_size) {
    size_t wanted = *capacity < 8 ? 8 : *capacity * 2;
    if (wanted < total)
        wanted = total;
    if (wanted > SIZE_MAX / 2 / item_size)
        return false;
    // The kernel keeps a mapping on a huge page's boundary only if it is whole huge pages long.
    if (wanted * item_size >= 2 * HUGE_PAGE)
        wanted =
            (((wanted * item_size - 1) / HUGE_PAGE + 1) * HUGE_PAGE - MALLOC_HEADER) / item_size;
    if (wanted < total)
        wanted += HUGE_PAGE / item_size;
    void *block;
    memcpy(&block, items, sizeof block);
    block = realloc(block, wanted * item_size);
    if (block == NULL)
        return false;
    prefer_huge_pages(block, wanted * item_size);
#ifdef __GLIBC__
    // Memory is starting to matter: give back the blocks that were outgrown on the way here.
    if (wanted * item_size >= 12 * HUGE_PAGE)
        malloc_trim(0);
#endif
    memcpy(items, &block, sizeof block);
    *capacity = wanted;
    return true;
}

bool array_extend(void *items, size_t *count, size_t *capacity, size_t total, size_t item_size) {
    if (total > *capacity && !array_grow(items, capacity, total, item_size))
        return false;
    char *block;
    memcpy(&block, items, sizeof block);
    memset(block + *count * item_size, 0, (total - *count) * item_size);
    *count = total;
    return true;
}

void *array_zeroed(size_t count, size_t item_size) {
    void *block = calloc(count > 0 ? count : 1, item_size);
    prefer_huge_pages(block, count * item_size);
    return block;
}
