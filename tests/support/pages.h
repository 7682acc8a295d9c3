// Reading HTML in tests: random pages, and the check that the way of reading changes nothing.
#pragma once

#include "base/buffer.h"
#include "doc/builder.h"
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
    uint64_t origin;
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

// A page that has been read with columns or spans.
typedef struct {
    Consumer consumer;
    const PageSetup *setup; // only while it is read
    Builder builder;
    Buffer text;       // as the input gives it
    const char *fault; // the first rule of locations that was broken, or NULL
    uint64_t passed;   // the greatest offset that the events have claimed as their progress
    bool ends_in_progress;
} LocatedPage;

// Reads all of it, at once and without the fast path, and checks the locations against the text.
// Release it with located_page_free.
LocatedPage page_locate(Str bytes, ReadOptions options);
// Reads it again, and gives a fault unless the nodes that the projection keeps stand as in `whole`.
const char *page_locate_again(Str bytes, const PageSetup *setup, const LocatedPage *whole);
// The same as page_random_setup, with columns or spans or both, a block size and an origin.
PageSetup page_random_located_setup(Random *random, Libraries *libraries,
                                    ProjectionRule rules[MOST_PAGE_RULES]);
void located_page_free(LocatedPage *page);

static inline Str located_source(const LocatedPage *page, Node node) {
    SourceSpan span = page->builder.document.spans[node];
    return (Str){buffer_text(&page->text).data + span.start, (size_t)(span.end - span.start)};
}
