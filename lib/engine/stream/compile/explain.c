// The formulas as a numbered list, written much like XPath, with f3 for the nodes that have
// formula 3.
#include "engine/stream/compile/formula.h"

#include "base/invariant.h"
#include "query/query.h"

static const char *group_name(Group group) {
    switch (group) {
    case GROUP_ALONE:
        return "itself";
    case GROUP_SIBLINGS:
        return "siblings";
    case GROUP_DOCUMENT:
        return "all nodes";
    }
    UNREACHABLE();
}

static void explain_range(PositionRange range, Buffer *out) {
    buffer_format(out, "[%u to %u from the %s]", range.low, range.high,
                  range.from_first ? "first" : "last");
}

static void explain_formula(const Formula *formula, Buffer *out) {
    const char *axis = axis_info[formula->axis].name;
    switch (formula->kind) {
    case FORMULA_TEST:
        buffer_format(out, "%s%.*s", formula->kinds == KINDS_ATTRIBUTE ? "@" : "",
                      STR_SHOWN(formula->test_text));
        break;
    case FORMULA_AND:
        buffer_format(out, "f%u and f%u", formula->guard, formula->operand);
        break;
    case FORMULA_AND_NOT:
        buffer_format(out, "f%u and not f%u", formula->guard, formula->operand);
        break;
    case FORMULA_OR:
        buffer_format(out, "f%u or f%u", formula->guard, formula->operand);
        break;
    case FORMULA_AXIS:
        if (formula->axis == AXIS_CHILD && formula->target_kinds == KINDS_ATTRIBUTE)
            axis = axis_info[AXIS_ATTRIBUTE].name;
        buffer_format(out, "f%u[%s::f%u]", formula->guard, axis, formula->operand);
        break;
    case FORMULA_PREDICATE:
        buffer_format(out, "f%u[", formula->guard);
        query_unparse(formula->expr, out);
        buffer_add_char(out, ']');
        break;
    case FORMULA_GATHER:
        buffer_format(out, "for f%u, %s %s::f%u", formula->guard,
                      formula->gather == GATHER_COUNT ? "count" : "the first of", axis,
                      formula->members);
        if (formula->has_range)
            explain_range(formula->range, out);
        if (!formula->is_last_step)
            buffer_format(out, " and then f%u", formula->operand);
        break;
    case FORMULA_SUMMARY: // only piecemeal forms have these, and those are not listed
    case FORMULA_REDUCTION:
        UNREACHABLE();
    case FORMULA_NEAR_END:
        buffer_format(out, "f%u", formula->guard);
        explain_range(formula->range, out);
        break;
    case FORMULA_NTH_HAS:
        buffer_format(out, "f%u[%s::f%u", formula->guard, axis, formula->members);
        explain_range(formula->range, out);
        buffer_format(out, "[self::f%u]]", formula->operand);
        break;
    case FORMULA_IS_NTH:
        buffer_format(out, "f%u/%s::f%u", formula->operand, axis, formula->members);
        explain_range(formula->range, out);
        break;
    }
    if (formula->group != GROUP_ALONE)
        buffer_format(out, ", counting f%u among %s", formula->members, group_name(formula->group));
}

static const char *collector_verb(CollectorKind kind) {
    switch (kind) {
    case COLLECT_RESULTS:
        return "send";
    case COLLECT_EXISTENCE:
        return "look for any";
    case COLLECT_COUNT:
        return "count";
    case COLLECT_REDUCTION:
        return "take the numbers of";
    case COLLECT_FIRST:
        return "take the first";
    case COLLECT_AGGREGATE:
        return "take the items of";
    }
    UNREACHABLE();
}

static void explain_computation(const StreamPlan *plan, const Computation *computation,
                                Buffer *out) {
    if (computation->term_count == 0)
        plan_explain(plan->plans->roots[computation->plan], 3, out);
    else if (!computation_is_node(computation))
        plan_explain(plan->term_plans->roots[computation->plan], 3, out);
    for (size_t i = 0; i < computation->term_count; i++)
        buffer_format(out, "      slot %zu is from f%u\n", i, computation->terms[i].formula);
}

void stream_explain(const StreamPlan *plan, Buffer *out) {
    for (size_t id = 0; id < plan->formula_count; id++) {
        const Formula *formula = &plan->formulas[id];
        if (formula->need != NEEDED_ALWAYS)
            continue;
        buffer_format(out, "  f%zu = ", id);
        explain_formula(formula, out);
        buffer_add_char(out, '\n');
        if (formula->kind == FORMULA_PREDICATE)
            explain_computation(plan, &formula->computation, out);
    }
    for (size_t i = 0; i < plan->collector_count; i++) {
        const Collector *collector = &plan->collectors[i];
        buffer_format(out, "  %s f%u%s\n", collector_verb(collector->kind), collector->formula,
                      collector->distinct ? ", each value once" : "");
        for (size_t j = 0; j < collector->computation_count; j++) {
            if (collector->map != NULL)
                buffer_add(out, STR("    mapped to\n"));
            else if (collector->kind == COLLECT_RESULTS)
                buffer_format(out, "    with field %zu\n", j + 1);
            explain_computation(plan, &collector->computations[j], out);
        }
    }
}
