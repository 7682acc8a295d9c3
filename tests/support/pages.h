// Reading HTML in tests: random pages, and the check that the way of reading changes nothing.
#pragma once

#include "base/buffer.h"
#include "support/check.h"
#include "xml/options.h"
#include "xml/projection.h"

typedef struct {
    ReadOptions options; // `html` is taken as set
    Projection projection;
} PageSetup;

// Adds the page's transcript to `out`, then any failure as `!LINE:COLUMN cause`.
void page_read(Str page, const PageSetup *setup, Buffer *out);

// Adds a jumble of that many tags, references, comments and halves of them.
void page_random(Random *random, size_t parts, Buffer *page);

// Reads the page twice: at once and whole, with a random projection then applied to the events; and
// in random small reads, with the reader applying it. Each transcript is added to its buffer.
void page_read_both_ways(Random *random, Str page, Libraries *libraries, Buffer *plain,
                         Buffer *fast);
