// Leaves out of a slice (read/slice.h) the elements that cannot give a result, before they are
// built. //*[@id = 'x7'] selects nothing unless some node has the value x7, and that can be seen
// from the events.
//
// The first event with any of that node's text is a prefix of the literal: all of an attribute's
// value, or the x of <a>x<b/>7</a>. An element in which no event is such a prefix can go.
//
// This is right only where each of the slice's elements could be searched apart from the others,
// and where the literal is not among the slice's ancestors.
#pragma once

#include "base/array.h"
#include "query/expr.h"
#include "xml/event.h"

typedef ARRAY(Event) EventList;

// A string that some node must have as its value if `nodes` is to select anything. It is empty if
// none is known.
Str required_literal(const Expr *nodes);

// These take events without EVENT_LINE.

// Whether a node that is built from these events may have the literal as its value.
bool events_may_hold(const Event *events, size_t count, Str literal);
// Sets `kept` to those of a slice's elements that may hold it, each with what follows it up to the
// next one. False when memory runs out.
bool filter_slice(const Event *events, size_t count, Str literal, EventList *kept);
