// The part of a document that a query can touch. A parser may leave the rest out of its events,
// and may as well deliver any of it. It goes by names alone, so it holds wherever a scan begins.
#pragma once

#include "base/str.h"

// Local names; NULL data stands for any name.
typedef struct {
    Str element;
    Str attribute; // for KEEP_ATTRIBUTE, which brings its element along
    enum { KEEP_ELEMENT, KEEP_SUBTREE, KEEP_ATTRIBUTE } keep;
} ProjectionRule;

typedef struct {
    bool everything;
    bool ancestors;    // of every node kept
    bool declarations; // of namespaces
    bool lines;        // EVENT_LINE
    const ProjectionRule *rules;
    size_t rule_count;
} Projection;

// For names as written.
bool projection_keeps_element(const Projection *projection, Str name);
bool projection_keeps_subtree(const Projection *projection, Str name);
bool projection_keeps_attribute(const Projection *projection, Str element, Str name);
