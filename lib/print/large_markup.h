// The markup of a result that comes in parts, byte for byte as markup_write would give it.
#pragma once

#include "job/sink.h"
#include "markup/markup.h"

// Each text that a large result puts aside keeps this many bytes in memory. It is little, since
// large results may lie inside one another.
enum { LARGE_RESULT_BUDGET = 128 << 10 };

typedef struct LargeMarkup LargeMarkup;

// NULL when memory runs out. `error` is borrowed, and gets every failure.
LargeMarkup *large_markup_new(MarkupStyle style, Error *error);
void large_markup_free(LargeMarkup *large);

// Writes as much as is certain, which after the last part is everything.
bool large_markup_write(LargeMarkup *large, Output *out, const Document *document,
                        const ResultPart *part);

// Some whole children of the innermost open element, already written.
typedef struct {
    Str as_is;     // in the layout, but for LAYOUT_PRETTY as they are
    Str indented;  // for LAYOUT_PRETTY, unless `has_text`
    bool has_text; // one of them is text other than whitespace
} WrittenChildren;

// Writes the children of part->open from part->next on, as XML, as they stand in part->node. With
// `indented` it leaves out the blank text, and gives false if there is other text.
bool large_markup_put_children(MarkupStyle style, bool indented, Output *out,
                               const Document *document, const ResultPart *part);
// In place of large_markup_write.
bool large_markup_add_children(LargeMarkup *large, Output *out, const WrittenChildren *children);
