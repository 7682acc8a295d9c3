// For --why: what a step or a comparison that matched nothing was probably meant to be.
#pragma once

#include "value/value.h"

// Lines that are safe to show on a terminal.
typedef struct {
    Buffer *out;
} Notes;

// Adds a line. In `format`, each % stands for the next of `texts`, cut short if it is long.
void note_texts(const Notes *notes, const char *format, const Str *texts);
#define NOTE(notes, format, ...) note_texts(notes, format, (const Str[]){__VA_ARGS__})

// What lies around the nodes from which a step found nothing.
typedef struct {
    NodeSet on_axis; // all that its axis leads to
    NodeSet attributes, children;
    NodeSet below; // what it would find after //
    bool is_first; // the step begins a relative path
} Surroundings;

// For a step that matched nothing in HTML read as written. Gives whether it had anything to say.
bool hint_implied_tag(const Notes *notes, const Step *step);
// For a step whose node test matched nothing: another axis, spelling or prefix, or the names there.
// Gives whether it had more to offer than that list.
bool hint_name(const Notes *notes, const Document *document, const Step *step,
               const Surroundings *around);
// For a string that the values of `nodes` do not hold, or with `whole` are not: one that differs
// only in invisible characters. Gives whether it found one.
bool hint_invisible(const Notes *notes, const Document *document, Str path, NodeSet nodes,
                    const Expr *constant, bool whole);
// `nodes` is not empty, and no value among them stands in the relation `op` to `constant`.
void hint_values(const Notes *notes, const Document *document, Str path, NodeSet nodes, Operator op,
                 const Expr *constant);
// Names the first value among `nodes` that is no number, if there is one.
void hint_not_number(const Notes *notes, const Document *document, Str path, NodeSet nodes);
