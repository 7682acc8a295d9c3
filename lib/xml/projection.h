// The part of a document that a query can touch. For //item/@id that is each item and its id, so a
// parser need make no event of anything else. Delivering more than that is always right.
//
// The rules go by a node's name and not by its path, so that a thread can apply them in the middle
// of a document without knowing the elements around it.
#pragma once

#include "base/str.h"

typedef enum {
    KEEP_ELEMENT,   // its start and its end
    KEEP_SUBTREE,   // the element with all its attributes and descendants
    KEEP_ATTRIBUTE, // one attribute, and the element if it has that attribute
} KeepKind;

// Its names are local names; NULL data stands for any name.
typedef struct {
    Str element;
    Str attribute; // only for KEEP_ATTRIBUTE
    KeepKind keep;
} ProjectionRule;

typedef struct {
    bool everything;   // every node is kept, whatever the rules
    bool ancestors;    // the elements around a kept node are kept too
    bool declarations; // so are xmlns attributes, with their elements
    bool lines;        // the consumer wants EVENT_POSITION
    bool columns;      // with its column; this and the next imply `lines`
    // It wants EVENT_SPAN, and the number of an EVENT_END. An element that lacks a source and is
    // kept is then kept with all that it holds, so that it can be written afresh.
    bool spans;
    // Nothing reads the value of an attribute that only a KEEP_ATTRIBUTE rule keeps, as in
    // count(//@href), so a parser may give it as empty.
    bool ignores_values;
    // Subtrees are kept only for their text and comments, as in //a[. = 1]. So even there a parser
    // may leave out the attributes that projection_keeps_attribute does not name.
    bool bare_subtrees;
    const ProjectionRule *rules;
    size_t rule_count;
} Projection;

// Whether it wants more of a location than its line.
static inline bool projection_locates(const Projection *projection) {
    return projection->columns || projection->spans;
}

// These take names as written, with their prefixes.
bool projection_keeps_element(const Projection *projection, Str name);
bool projection_keeps_subtree(const Projection *projection, Str name);
// Whether it is kept for its own sake, and not just as part of a subtree or of everything.
bool projection_keeps_attribute(const Projection *projection, Str element, Str name);
// Whether that could be true of any attribute of this element.
bool projection_keeps_some_attribute(const Projection *projection, Str element);
