// The fast path, for the plain tags and text that most of a page's body is. It goes from tag to tag
// by a kernel's index, and leaves whatever needs more than pushes and pops to the tokenizer and the
// tree builder. Linear: no byte is indexed more than twice.
//
// The elements that it opens go on a small stack of its own. Most are closed again by their end
// tags, unseen by the tree builder. The rest move to that one's stack when the fast path stops.
#pragma once

#include "read/html/tag_cache.h"
#include "read/scan/kernel_interface.h"

enum { MOST_RUN_DEPTH = 64 };

typedef struct {
    const CachedTag *tag;
    Facts facts;
} RunElement;

// Zeroed but for `kernel`, it is ready for html_run_begin.
typedef struct {
    TagCache cache;
    const Kernel *kernel;
    uint32_t tag_number; // see CachedAttribute.last_tag

    RunElement stack[1 + MOST_RUN_DEPTH]; // the first stands for the tree's current element
    size_t depth;
    bool closes_current; // the tag at the cursor ends the tree's current element

    ptrdiff_t credit; // the tags taken of late, less what the stops have cost
    size_t rest;      // how many more tokens are left to the tokenizer, for lack of credit

    Str window;
    uint64_t first_line; // of the window
    size_t next, count;  // of the places; those before `next` have been passed
    uint16_t places[HTML_INDEX_SIZE], lines[HTML_INDEX_SIZE];
} HtmlRun;

// For new bytes in the tokenizer.
void html_run_begin(HtmlRun *run, const Tree *tree);

// Whether a tag is next, and the body's rules or a table's have nothing pending.
static inline bool html_can_run(const Tree *tree) {
    const OpenElement *current = current_element(tree);
    return *tree->tokenizer.cursor == '<' && tree->tokenizer.state == READ_MARKUP &&
           (current->mode == MODE_BODY || current->mode == MODE_CELL ||
            current->mode == MODE_CAPTION || is_between_cells(current->mode)) &&
           current->space == IN_HTML && current->presence != PRESENT_IF_USED &&
           tree->ended == ENDED_NOTHING && !tree->skips_newline &&
           tree->depth + MOST_RUN_DEPTH <= MAX_DOCUMENT_DEPTH;
}

// Whether to call html_run before the tokenizer takes its next token.
static inline bool html_run_is_due(HtmlRun *run, const Tree *tree) {
    if (run->rest == 0)
        return html_can_run(tree);
    run->rest--;
    return false;
}

// Takes tokens from the tokenizer's cursor on, and adds their events to the tree's batch. True if
// it is to be called again, once the batch has been seen to. False if the next token is for the
// tree builder, or with `out_of_memory`.
bool html_run(HtmlRun *run, Tree *tree);
