// Rewrites of the normal form that help the projection and every engine alike, and so come before
// any of them sees the query. Linear in the query.
#pragma once

#include "query/expr.h"

// An expression with the same value and the same errors. It shares parts with `expr`. NULL when
// memory runs out. The passes are those of plan/plan.h.
const Expr *expr_simplify(const Expr *expr, unsigned skipped_passes, Arena *arena);
