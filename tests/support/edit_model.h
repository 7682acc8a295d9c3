// What edits and --reformat should do, worked out on a whole tree in the plainest way.
#pragma once

#include "support/edits.h"

// What may have happened at an offset of the text.
enum {
    MAY_CHANGE = 1, // to the byte there
    MAY_INSERT = 2, // before it
};

typedef struct {
    const EditCase *test;
    Arena *arena;
    Plain *root;    // with the edits noted on its nodes
    uint8_t *marks; // for each offset of the text, and its end
    bool is_refused;
} Model;

// False if the document or a query is faulty.
bool model_edit(const EditCase *test, Arena *arena, Model *model);
// Whether the tree of a text is the edited one.
bool model_has_tree(const Model *model, const Plain *root, Str text);
// Whether a text has, in order, all the bytes that no edit may touch.
bool model_keeps_bytes(const Model *model, Str text);

// Such text shares its whitespace with the lines of its neighbour, which edits of that may move.
bool is_text_beside_lines(Str text, const Plain *node);

void model_reformat(const Plain *root, Str text, Str indent, Buffer *out);
