// The functions and operators that give node-sets. A result lies in the scratch arena. Each gives
// false after a failure.
#pragma once

#include "value/environment.h"

// id(), of a string or of each item. Of two elements with one ID the first counts.
bool nodes_by_id(Environment *environment, const Value *ids, Value *result);
// distinct(): the first node of each string-value.
bool nodes_distinct(Environment *environment, NodeSet nodes, Value *result);
// The nodes of `left` that are in `right` (intersect), or those that are not (except).
bool nodes_among(Environment *environment, NodeSet left, NodeSet right, bool wanted, Value *result);
// The nodes of a sequence, in document order and each once. It fails on a scalar.
bool nodes_of_sequence(Environment *environment, const Value *items, Value *result);
