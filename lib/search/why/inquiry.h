// The state of one explanation, and the means to evaluate parts of a query on their own.
//
// A part inside a predicate has many context nodes. It is tried on all of them at once: `context`
// is an expression that selects them, or NULL for a part whose context is the root. In
// //book[author/name], the part author/name has the context //book, and is tried as
// //book/author/name. Likewise a part that reads variables is tried with all their values.
#pragma once

#include "search/why/hints.h"
#include "search/why/why.h"

// Bounds the evaluations and the lines for a query of any size.
enum { MOST_PARTS_EXAMINED = 24 };

// A variable in scope around the part at hand.
typedef struct VariableInScope {
    uint32_t variable;
    const Expr *source;   // needs no context node
    bool takes_each_item; // of the source, as in `for`; else its whole value, as in `let`
    const struct VariableInScope *outer;
} VariableInScope;

typedef struct {
    Engine *engine;
    const Document *document;
    const char *text; // of the query
    bool is_field;
    WhyOptions options;
    Explanation *explanation;
    Notes notes; // its lines
    Arena arena;
    const VariableInScope *scope; // the innermost, or NULL
    unsigned parts_left;          // that may still be examined
    // After a failure every node-set seems empty, so the notes from then on are worthless.
    Error error;
    size_t sound_length; // of the notes, when it happened
} Inquiry;

Inquiry inquiry_begin(Engine *engine, const Query *query, WhyOptions options, Explanation *out);
// Only a failure of the system's is passed on.
bool inquiry_end(Inquiry *inquiry, Error *error);

// The blame lies at this offset of the text; see Explanation.progress.
static inline void note_progress(Inquiry *inquiry, uint32_t offset, bool has_guess) {
    inquiry->explanation->progress = 2 * (uint64_t)offset + has_guess;
}

// A span of the query as it was typed.
Str typed_text(const Inquiry *inquiry, Span span);

// Whether it has the same value at every context node.
static inline bool ignores_context(const Expr *expr) {
    return (expr->uses & ~(unsigned)USES_VARIABLES) == 0;
}

// An argument may be NULL where memory ran out in making it; that fails the inquiry.

// Steps from `origin`, which comes back if there are none.
const Expr *path_from(Inquiry *inquiry, const Expr *origin, const Step *steps, size_t count);
// What the node-set `nodes` selects from any node of `context`. NULL if no one expression says
// that.
const Expr *from_context(Inquiry *inquiry, const Expr *nodes, const Expr *context);

// From the root. With variables, it is a node-set or a boolean. After a failure, an empty node-set.
Value evaluate_part(Inquiry *inquiry, const Expr *expr);
size_t count_nodes(Inquiry *inquiry, const Expr *nodes);
// Whether a boolean holds for any node of `context`. One that reads positions is taken to.
bool holds_somewhere(Inquiry *inquiry, const Expr *test, const Expr *context);
