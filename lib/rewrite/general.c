// Rule set 1 of "XPath: Looking Forward": each reverse step becomes a search from the root, joined
// by node identity. With b the converse of the reverse axis a,
//
//   (1)  p[a::m[s]]  =  p[/descendant-or-self::m[s]/b::node() == self::node()]
//   (2)  /p/a::m     =  /descendant-or-self::m[b::node() == /p]
//
// The paper has descendant, which misses the root. XPath 1.0 has no ==, and its idiom names each
// side twice, so the text doubles with each reverse step that follows or holds another.
#include "rewrite/rewriter.h"

// No converse axis leads to an attribute or a namespace node, so those are reached through their
// elements. This axis leads from m to the elements whose attributes have m on the `reverse` one.
static Axis axis_to_owners(Axis reverse) {
    return reverse == AXIS_PARENT      ? AXIS_SELF
           : reverse == AXIS_PRECEDING ? AXIS_FOLLOWING
                                       : AXIS_DESCENDANT_OR_SELF;
}

// The nodes of `kinds` that have a node of `origin` on their `reverse` axis.
static const Expr *converse(Rewriter *rewriter, const Expr *origin, Axis reverse, unsigned kinds) {
    Step direct = step_any(axis_info[reverse].converse, (Span){0});
    if (reverse == AXIS_PRECEDING_SIBLING || !(kinds & KINDS_ATTACHED))
        return make_path(rewriter, origin, &direct, 1);
    const Expr *parts[3];
    size_t count = 0;
    if (kinds & ~(unsigned)KINDS_ATTACHED)
        parts[count++] = make_path(rewriter, origin, &direct, 1);
    static const Axis attached_axes[] = {AXIS_ATTRIBUTE, AXIS_NAMESPACE};
    for (size_t i = 0; i < COUNT_OF(attached_axes); i++) {
        Axis axis = attached_axes[i];
        Step steps[] = {step_on(axis_to_owners(reverse), direct), step_on(axis, direct)};
        size_t skipped = steps[0].axis == AXIS_SELF;
        if (kinds & axis_info[axis].principal)
            parts[count++] = make_path(rewriter, origin, steps + skipped, 2 - skipped);
    }
    return make_union(rewriter, parts, count);
}

// a == b, as count(a | b) < count(a) + count(b).
static const Expr *share_a_node(Rewriter *rewriter, const Expr *a, const Expr *b) {
    const Expr *together = make_call(rewriter, FN_COUNT, make_pair(rewriter, EXPR_UNION, 0, a, b));
    const Expr *apart =
        make_pair(rewriter, EXPR_ARITHMETIC, OP_ADD, make_call(rewriter, FN_COUNT, a),
                  make_call(rewriter, FN_COUNT, b));
    return make_pair(rewriter, EXPR_COMPARE, OP_LESS, together, apart);
}

// Every node in the tree that passes the test of `step` and `condition`.
static const Expr *search(Rewriter *rewriter, Step step, const Condition *condition,
                          unsigned reached) {
    step.axis = reached & KINDS_ROOT ? AXIS_DESCENDANT_OR_SELF : AXIS_DESCENDANT;
    if (!condition_attach(rewriter, condition, &step, reached & ~(unsigned)KINDS_ATTACHED))
        return NULL;
    return make_path(rewriter, make_origin(rewriter, EXPR_ROOT), &step, 1);
}

const Expr *general_test(Rewriter *rewriter, const Condition *reverse_step, unsigned kinds) {
    const Step *step = &reverse_step->step;
    unsigned reached = step_kinds(kinds, step->axis, &step->test);
    const Expr *found = search(rewriter, *step, reverse_step->first, reached);
    const Expr *join = share_a_node(rewriter, converse(rewriter, found, step->axis, kinds),
                                    make_origin(rewriter, EXPR_CONTEXT));
    // The search misses an attribute that is its own ancestor-or-self::node().
    if (!(reached & KINDS_ATTACHED))
        return join;
    return make_pair(rewriter, EXPR_OR, 0, condition_to_expr(rewriter, reverse_step->first, kinds),
                     join);
}

// before/step[own], for a reverse step, by rule (2). `before` selects nodes of `kinds`, and does
// not depend on the context.
static const Expr *absolute_step(Rewriter *rewriter, const Expr *before, Step step,
                                 const Condition *own, unsigned kinds) {
    unsigned reached = step_kinds(kinds, step.axis, &step.test);
    const Expr *sources = converse(rewriter, make_origin(rewriter, EXPR_CONTEXT), step.axis, kinds);
    const Condition *join = condition_plain(rewriter, share_a_node(rewriter, sources, before));
    const Expr *found = search(rewriter, step, condition_and(rewriter, own, join), reached);
    if (!(reached & KINDS_ATTACHED))
        return found;
    step.axis = AXIS_SELF;
    if (!condition_attach(rewriter, own, &step, kinds))
        return NULL;
    return make_pair(rewriter, EXPR_UNION, 0, found, make_path(rewriter, before, &step, 1));
}

const Expr *general_path(Rewriter *rewriter, const Expr *path, unsigned kinds) {
    if (expr_selected_kinds(path, kinds) == 0)
        return make_union(rewriter, NULL, 0);
    const Expr *done = rare_expr(rewriter, path->operands[0], kinds);
    kinds = expr_selected_kinds(path->operands[0], kinds);
    Step *forward = rewriter_new(rewriter, path->step_count, sizeof *forward);
    size_t count = 0;
    for (size_t i = 0; i < path->step_count; i++) {
        Step step = path->steps[i];
        unsigned reached = step_kinds(kinds, step.axis, &step.test);
        const Condition *own = condition_split(rewriter, &step, reached);
        if (own == NULL || done == NULL || forward == NULL)
            return NULL;
        if (!axis_info[step.axis].reverse) {
            if (!condition_attach(rewriter, own, &step, reached))
                return NULL;
            forward[count++] = step;
        } else if (done->uses != 0) {
            return refuse_relative(rewriter, step.span);
        } else {
            done = absolute_step(rewriter, make_path(rewriter, done, forward, count), step, own,
                                 kinds);
            count = 0;
        }
        kinds = reached;
    }
    return make_path(rewriter, done, forward, count);
}
