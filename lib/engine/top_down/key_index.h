// The hash index of a PLAN_LOOKUP or a PLAN_BY_KEY: from a key to the candidates that have it.
//
// If the candidates are the same in every context, as //a is, they are indexed as a whole.
// Otherwise their path is split at its shared step, which in preceding::a/@id is preceding::a.
// Every `a` of the document becomes a member of an AxisIndex, and each entry tells from which
// member the rest of the path leads to it. A context then looks, among the entries of a key, for
// members on its own part of the axis, which takes a logarithm.
#pragma once

#include "engine/top_down/evaluator_state.h"

struct KeyIndex {
    Type key_type;       // see item_key
    unsigned item_types; // of all the keys: ITEMS_NODE and so on
    Interner keys;
    AxisIndex axis;
    // The entries of key k are [starts[k], starts[k + 1]) in the three arrays below.
    uint32_t *starts;
    uint32_t *members;    // ascending for each key
    uint32_t *candidates; // a node, or an index into a sequence
    // For the axes that are no range. Among a key's members up to this one: the least dmax for
    // preceding, since one precedes a node if it ends before it; the greatest for the ancestors.
    Node *reach;
};

// A range of entries.
typedef struct {
    uint32_t first, end;
} Entries;

// Sets *index to that of the join, which it builds once that is worth it. If there is none yet, or
// it was given up for having too many entries or a key that fails, sets *index to NULL and
// *candidates to the value of operand 1.
bool key_index_get(Evaluator *evaluator, const Plan *join, const Context *context, Type key_type,
                   const KeyIndex **index, Value *candidates);
// NOT_INTERNED if no key equals it.
uint32_t key_index_find(const Evaluator *evaluator, const KeyIndex *index, Item probe);
// The entries of a key whose members lie in the view's range of the axis.
Entries key_index_entries(const KeyIndex *index, uint32_t key, AxisView view);

// Evaluates the probe of a PLAN_BY_KEY, which the query might not. Clears *served instead of
// raising its error, or if it has a boolean, and gives false only if the system failed.
bool evaluate_probe(Evaluator *evaluator, const Plan *lookup, const Context *context, Value *probe,
                    bool *served);
// Ends an attempt whose errors went to `own` instead of `real`. False if the system failed.
bool end_attempt(Environment *environment, Error *real, const Error *own, bool *failed);

// Mostly no ancestor comes before a preceding member. This then cuts the view, which is not empty,
// to a range of members that all precede.
static inline bool view_as_range(const AxisIndex *axis, AxisView *view) {
    bool is_range = axis->axis == AXIS_PRECEDING &&
                    axis_index_at(axis, *view, view->size - 1) == view->size - 1;
    view->high = is_range ? view->size : view->high;
    return is_range;
}

// The types of a value's items: ITEMS_NODE and so on.
static inline unsigned item_types_of(const Value *value) {
    if (value->type != TYPE_SEQUENCE)
        return 1U << value->type;
    unsigned types = 0;
    for (size_t i = 0; i < value_count(value); i++)
        types |= 1U << value_item(value, i).type;
    return types;
}
