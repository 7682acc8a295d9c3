// Growable arrays. A zeroed one is empty; free(array.items) releases it.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdlib.h>

#define ARRAY(type)                                                                                \
    struct {                                                                                       \
        type *items;                                                                               \
        size_t count, capacity;                                                                    \
    }

// These give false when memory runs out, and leave the array as it was. They evaluate `array`
// more than once.
#define ARRAY_RESERVE(array, total)                                                                \
    ((total) <= (array).capacity ||                                                                \
     array_grow(&(array).items, &(array).capacity, total, sizeof(*(array).items)))
#define ARRAY_PUSH(array, ...)                                                                     \
    (ARRAY_RESERVE(array, (array).count + 1) &&                                                    \
     ((array).items[(array).count] = (__VA_ARGS__), (array).count++, true))
// Lengthens to at least `total` items; the new ones are zeroed.
#define ARRAY_EXTEND(array, total)                                                                 \
    ((total) <= (array).count || array_extend(&(array).items, &(array).count, &(array).capacity,   \
                                              total, sizeof(*(array).items)))
#define ARRAY_LAST(array) ((array).items[(array).count - 1])

// `items` is the address of the pointer to the first item.
bool array_grow(void *items, size_t *capacity, size_t total, size_t item_size);
bool array_extend(void *items, size_t *count, size_t *capacity, size_t total, size_t item_size);
// calloc, on huge pages if large.
void *array_zeroed(size_t count, size_t item_size);
