// Unless strict, xpq accepts two things that libxml2 refuses: a surrogate pair written as two
// references, and control characters. These functions rewrite text so that libxml2 lets them pass.
#pragma once

#include "base/buffer.h"

// Where a text stands in XML's syntax, as far as that decides whether "&#" begins a reference.
// Zeroed, it is outside any markup.
typedef struct {
    Str closing;         // what ends the comment, CDATA section, instruction or literal; or empty
    bool in_declaration; // of a DTD, where quotes open literals
} LexicalState;

// Rewrites &#55357;&#56397; as &#0000000128077;, in place and at the same length. Gives how much of
// the text it has dealt with: all of it if `final`, else up to whatever more bytes might change.
size_t join_surrogates(LexicalState *state, char *text, size_t length, bool final);

// In a DTD, the noncharacters U+FDD1 to U+FDEF stand in for U+0001 to U+001F while libxml2 reads
// it. That can be undone only if the DTD has none of them.
bool has_control_characters(Str text);
bool has_control_stand_ins(Str text);
// Each adds the text to `out`, changed one way or the other.
void hide_control_characters(Str text, Buffer *out);
void restore_control_characters(Str text, Buffer *out);
