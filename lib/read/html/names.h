// Numbers for the names of a page's elements, so that the tree builder compares no text, and what
// is worked out once for each name.
#pragma once

#include "base/buffer.h"
#include "base/intern.h"
#include "read/html/elements.h"
#include "xml/projection.h"

#define NO_NAME UINT32_MAX

// An element's place on the stack of open elements. Place 0 is the document's, and stands for none.
typedef uint32_t StackIndex;

typedef struct {
    Str text; // in lower case; NULL data until a tag has had the name
    // The innermost open element of this name: in HTML, and in SVG or MathML.
    StackIndex open_html, open_foreign;
    bool keeps_element, keeps_subtree, keeps_some_attribute; // as the projection says
} ElementName;

// A name of up to 16 bytes, as written.
typedef struct {
    uint64_t words[2];
    uint32_t length;
    NameId id;
} CachedElementName;

enum { CACHED_NAME_BITS = 9 };

// Zeroed but for `projection`, it is ready for html_names_begin.
typedef struct {
    const Projection *projection;
    ARRAY(ElementName) by_id;
    Interner unknown; // the names from KNOWN_ELEMENTS up
    Buffer scratch;
    size_t renumberings; // how often unknown names have got new ids
    CachedElementName cache[1 << CACHED_NAME_BITS];
} ElementNames;

// False when memory runs out.
bool html_names_begin(ElementNames *names);
void html_names_free(ElementNames *names);

// Fills in the entry of a known name, for an element that no tag has named.
void html_prepare_known_name(ElementNames *names, NameId id);
// For a name in any case. NO_NAME when memory runs out.
NameId html_look_up_name(ElementNames *names, Str written);

// The same, but quick for a name that was met lately. `written` has padding after it.
static inline NameId html_name_id(ElementNames *names, Str written) {
    size_t length = written.length;
    if (length > 16)
        return html_look_up_name(names, written);
    // Written without branches, which names of mixed lengths would defeat.
    size_t part = length < 8 ? length : 8, spare = 64 - 8 * part;
    uint64_t head = load_word(written.data) << spare;
    uint64_t tail = load_word(written.data + length - part) << spare;
    uint64_t hash = ((head >> 32 ^ head) + 31 * tail) * 0x9E3779B97F4A7C15U;
    CachedElementName *cached = &names->cache[hash >> (64 - CACHED_NAME_BITS)];
    if (cached->words[0] != head || cached->words[1] != tail || cached->length != length)
        *cached =
            (CachedElementName){{head, tail}, (uint32_t)length, html_look_up_name(names, written)};
    return cached->id;
}

// Forgets the unknown names that no open element has, so that memory does not grow with the number
// of distinct names in a page. The others get new ids. False when memory runs out.
bool html_forget_closed_names(ElementNames *names);
