// Reading HTML in tests: random pages, and the check that the way of reading changes nothing.
#pragma once

#include "base/buffer.h"
#include "read/html/html.h"
#include "support/check.h"
#include "xml/options.h"
#include "xml/projection.h"

typedef struct {
    ReadOptions options; // `html` is taken as set
    Projection projection;
    const Kernel *kernel; // NULL for the best
    HtmlReader **kept;    // NULL for a reader that serves one page
    size_t most_takes;    // after which the consumer stops it; 0 for no limit
} PageSetup;

// Adds the page's transcript to `out`, then any failure as `!LINE:COLUMN cause`.
void page_read(Str page, const PageSetup *setup, Buffer *out);

// Adds a jumble of that many tags, references, comments and halves of them.
void page_random(Random *random, size_t parts, Buffer *page);

// Adds that many parts of a page whose elements mostly nest and are closed, as the fast path likes
// them, with some of the jumble between them.
void page_random_nested(Random *random, size_t parts, Buffer *page);

enum { MOST_PAGE_RULES = 3 };
// Its projection borrows `rules`.
PageSetup page_random_setup(Random *random, Libraries *libraries,
                            ProjectionRule rules[MOST_PAGE_RULES]);

// Reads the page twice: at once and whole, with a random projection then applied to the events; and
// in random small reads, with the reader applying it. Only the second takes the fast path. Each
// transcript is added to its buffer.
void page_read_both_ways(Random *random, Str page, Libraries *libraries, Buffer *plain,
                         Buffer *fast);
