// The property of editing: the result parses to the tree that the same edits give on a plain tree,
// less added or removed whitespace, and all other bytes are the input's. The model (edit_model.h)
// shares no code with the editor.
#pragma once

#include "support/check.h"
#include "support/tree.h"
#include "xpq.h"

enum { MOST_QUERIES = MOST_SELECTIONS / 2, MOST_EDITS = 3 * MOST_QUERIES, MOST_STEPS = 3 };

// A step that --create may make: name, name[@key = 'value'] or @name.
typedef struct {
    const char *name;
    bool is_attribute;
    const char *key, *value; // or NULL
} NewStep;

typedef struct {
    Str text;
    // With --create: the part of it that only selects, and the steps after that.
    Str head;
    NewStep steps[MOST_STEPS];
    size_t step_count;
} EditQuery;

typedef struct {
    const char *name; // as iconv knows it
    bool has_mark;
} FileEncoding;

typedef struct {
    Str text; // of the document, in UTF-8
    FileEncoding encoding;
    // Without a query, the case is one of --reformat.
    EditQuery queries[MOST_QUERIES];
    size_t query_count;
    Edit edits[MOST_EDITS];
    size_t edit_count;
    bool create, expand;
    uint64_t limit;
    Str indent;
} EditCase;

typedef enum {
    EDIT_WRONG,   // the current test has failed, with a command that shows it
    EDIT_NO_CASE, // the document or a query is faulty
    EDIT_REFUSED,
    EDIT_SAME, // nothing was to change
    EDIT_CHANGED,
    EDIT_OUTCOMES,
} EditOutcome;

// Runs the case, compares it with the model, and runs it again by some other means.
EditOutcome check_edits(const EditCase *test, Random *random);

// Appends UTF-8 text in an encoding. False if that cannot be done exactly.
bool encode_text(Str text, const char *encoding, Buffer *out);
