// What --create makes of a query: the steps that can be made, and the nodes that lack them.
#pragma once

#include "edit/plan.h"

// The query's last steps, as far back as they can be made. NULL after a failure.
const NewStep *creatable_steps(const Query *query, Arena *arena, size_t *count, Error *error);
// The nodes that a path reaches without its last `missing` steps, and that lack the first of those.
// NULL when memory runs out.
const Expr *nodes_that_lack(const Expr *path, size_t missing, Arena *arena);
// A template is evaluated on the new node, which the document lacks. This gives an expression with
// the same value on the node that lacks it, or fails if the field looks where that cannot be done.
const Expr *field_for_new_node(const Query *field, const EditQuery *role, Arena *arena,
                               Error *error);
