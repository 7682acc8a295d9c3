#include "doc/model.h"

#include "base/invariant.h"

const AxisInfo axis_info[AXIS_COUNT] = {
    // clang-format off
    [AXIS_SELF]               = {"self",               false, true,  AXIS_SELF,               KINDS_ELEMENT,   0},
    [AXIS_CHILD]              = {"child",              false, false, AXIS_PARENT,             KINDS_ELEMENT,   KINDS_CHILD},
    [AXIS_DESCENDANT]         = {"descendant",         false, false, AXIS_ANCESTOR,           KINDS_ELEMENT,   KINDS_CHILD},
    [AXIS_DESCENDANT_OR_SELF] = {"descendant-or-self", false, true,  AXIS_ANCESTOR_OR_SELF,   KINDS_ELEMENT,   KINDS_CHILD},
    [AXIS_FOLLOWING_SIBLING]  = {"following-sibling",  false, false, AXIS_PRECEDING_SIBLING,  KINDS_ELEMENT,   KINDS_CHILD},
    [AXIS_FOLLOWING]          = {"following",          false, false, AXIS_PRECEDING,          KINDS_ELEMENT,   KINDS_CHILD},
    [AXIS_ATTRIBUTE]          = {"attribute",          false, false, AXIS_PARENT,             KINDS_ATTRIBUTE, KINDS_ATTRIBUTE},
    [AXIS_NAMESPACE]          = {"namespace",          false, false, AXIS_PARENT,             KINDS_NAMESPACE, KINDS_NAMESPACE},
    [AXIS_PARENT]             = {"parent",             true,  false, AXIS_CHILD,              KINDS_ELEMENT,   KINDS_PARENT},
    [AXIS_ANCESTOR]           = {"ancestor",           true,  false, AXIS_DESCENDANT,         KINDS_ELEMENT,   KINDS_PARENT},
    [AXIS_ANCESTOR_OR_SELF]   = {"ancestor-or-self",   true,  true,  AXIS_DESCENDANT_OR_SELF, KINDS_ELEMENT,   KINDS_PARENT},
    [AXIS_PRECEDING_SIBLING]  = {"preceding-sibling",  true,  false, AXIS_FOLLOWING_SIBLING,  KINDS_ELEMENT,   KINDS_CHILD},
    [AXIS_PRECEDING]          = {"preceding",          true,  false, AXIS_FOLLOWING,          KINDS_ELEMENT,   KINDS_CHILD},
    // clang-format on
};

// The kinds of node from which an axis leads to any other node.
static unsigned origins(Axis axis) {
    switch (axis) {
    case AXIS_CHILD:
    case AXIS_DESCENDANT:
    case AXIS_DESCENDANT_OR_SELF:
        return KINDS_PARENT;
    case AXIS_ATTRIBUTE:
    case AXIS_NAMESPACE:
        return KINDS_ELEMENT;
    case AXIS_FOLLOWING_SIBLING:
    case AXIS_PRECEDING_SIBLING:
        return KINDS_CHILD;
    case AXIS_SELF:
    case AXIS_PARENT:
    case AXIS_ANCESTOR:
    case AXIS_ANCESTOR_OR_SELF:
    case AXIS_FOLLOWING:
    case AXIS_PRECEDING:
        return KINDS_CHILD | KINDS_ATTACHED;
    }
    UNREACHABLE();
}

unsigned step_kinds(unsigned from, Axis axis, const NodeTest *test) {
    unsigned reached = from & origins(axis) ? axis_info[axis].reaches : 0;
    return (reached | (axis_info[axis].includes_self ? from : 0)) & test->kinds;
}
