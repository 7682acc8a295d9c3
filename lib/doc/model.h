// The vocabulary of XPath's data model: kinds of node, axes and node tests.
#pragma once

#include "base/str.h"

typedef enum {
    NODE_ROOT,
    NODE_ELEMENT,
    NODE_TEXT,
    NODE_COMMENT,
    NODE_INSTRUCTION,
    // These belong to an element without being its children.
    NODE_ATTRIBUTE,
    NODE_NAMESPACE,
    NODE_DECLARATION, // xmlns as written, kept for printing; on no axis
} NodeKind;

// Sets of kinds.
enum {
    KINDS_ROOT = 1 << NODE_ROOT,
    KINDS_ELEMENT = 1 << NODE_ELEMENT,
    KINDS_TEXT = 1 << NODE_TEXT,
    KINDS_COMMENT = 1 << NODE_COMMENT,
    KINDS_INSTRUCTION = 1 << NODE_INSTRUCTION,
    KINDS_ATTRIBUTE = 1 << NODE_ATTRIBUTE,
    KINDS_NAMESPACE = 1 << NODE_NAMESPACE,
    KINDS_PARENT = KINDS_ROOT | KINDS_ELEMENT,
    KINDS_CHILD = KINDS_ELEMENT | KINDS_TEXT | KINDS_COMMENT | KINDS_INSTRUCTION,
    KINDS_ATTACHED = KINDS_ATTRIBUTE | KINDS_NAMESPACE,
    KINDS_ANY = KINDS_ROOT | KINDS_CHILD | KINDS_ATTACHED,
};

typedef enum {
    AXIS_SELF,
    AXIS_CHILD,
    AXIS_DESCENDANT,
    AXIS_DESCENDANT_OR_SELF,
    AXIS_FOLLOWING_SIBLING,
    AXIS_FOLLOWING,
    AXIS_ATTRIBUTE,
    AXIS_NAMESPACE,
    AXIS_PARENT,
    AXIS_ANCESTOR,
    AXIS_ANCESTOR_OR_SELF,
    AXIS_PRECEDING_SIBLING,
    AXIS_PRECEDING,
} Axis;

enum { AXIS_COUNT = AXIS_PRECEDING + 1 };

typedef struct {
    const char *name;
    bool reverse;
    bool includes_self;
    Axis converse;      // exact between nodes that are neither attributes nor namespaces
    unsigned principal; // the kind that a name or * selects
    unsigned reaches;   // the kinds it can lead to, apart from the context node itself
} AxisInfo;

extern const AxisInfo axis_info[AXIS_COUNT];

// Whether no two nodes lead to the same node along it, as on the child axis.
static inline bool axis_is_local(Axis axis) {
    return axis == AXIS_SELF || axis == AXIS_CHILD || axis == AXIS_ATTRIBUTE ||
           axis == AXIS_NAMESPACE;
}

static inline bool axis_is_ancestral(Axis axis) {
    return axis == AXIS_ANCESTOR || axis == AXIS_ANCESTOR_OR_SELF;
}

static inline bool axis_descends(Axis axis) {
    return axis == AXIS_DESCENDANT || axis == AXIS_DESCENDANT_OR_SELF;
}

// Each part of the name must be equal, unless its data is NULL. An instruction's target and a
// namespace node's prefix are local names.
typedef struct {
    unsigned kinds; // KINDS_ANY for node()
    Str prefix, local, uri;
} NodeTest;

static inline bool node_tests_equal(const NodeTest *a, const NodeTest *b) {
    return a->kinds == b->kinds && str_same(a->prefix, b->prefix) && str_same(a->local, b->local) &&
           str_same(a->uri, b->uri);
}

// The kinds of node that a step can select from nodes of the kinds `from`.
unsigned step_kinds(unsigned from, Axis axis, const NodeTest *test);
