// The formulas as a numbered list.
#include "stream/formula.h"

#include "query/query.h"

static void explain_pick(const Formula *formula, Buffer *out) {
    bool picks = formula->kind == FORMULA_PICKS;
    buffer_format(out, "and %s among the f%u on %s, at %u to %u from the %s, %s f%u",
                  picks ? "finds" : "is", formula->members, axis_info[formula->axis].name,
                  formula->low, formula->high, formula->from_first ? "first" : "last",
                  picks ? "an" : "seen from an", formula->operand);
}

static void explain_formula(const Formula *formula, Buffer *out) {
    const char *group = formula->group == GROUP_SIBLINGS ? "siblings" : "all nodes";
    if (formula->kind != FORMULA_TEST)
        buffer_format(out, "f%u ", formula->guard);
    switch (formula->kind) {
    case FORMULA_TEST:
        buffer_format(out, "%s%.*s", formula->kinds == KINDS_ATTRIBUTE ? "@" : "",
                      STR_SHOWN(formula->test_text));
        break;
    case FORMULA_AND:
    case FORMULA_AND_NOT:
    case FORMULA_OR:
        buffer_format(out, "%s f%u",
                      formula->kind == FORMULA_OR    ? "or"
                      : formula->kind == FORMULA_AND ? "and"
                                                     : "and not",
                      formula->operand);
        break;
    case FORMULA_LOOK:
        buffer_format(out, "and %s::f%u",
                      formula->axis == AXIS_CHILD && formula->seen == KINDS_ATTRIBUTE
                          ? "attribute"
                          : axis_info[formula->axis].name,
                      formula->operand);
        break;
    case FORMULA_LOCAL:
        buffer_add(out, STR("and "));
        query_unparse(formula->expr, out);
        if (formula->group != GROUP_ALONE)
            buffer_format(out, ", counting f%u among %s", formula->operand, group);
        break;
    case FORMULA_LAST:
        buffer_format(out, "and at %u to %u from the last f%u among %s", formula->low,
                      formula->high, formula->operand, group);
        break;
    default:
        explain_pick(formula, out);
    }
}

void stream_explain(const StreamPlan *plan, Buffer *out) {
    static const char *const takes[] = {"the nodes with", "whether any node has", "the count of",
                                        "the numbers of", "the first with"};
    for (size_t id = 0; id < plan->formula_count; id++) {
        const Formula *formula = &plan->formulas[id];
        buffer_format(out, "  f%zu = ", id);
        explain_formula(formula, out);
        buffer_add_char(out, '\n');
        if (formula->kind == FORMULA_LOCAL)
            plan_explain(plan->plans->roots[formula->plan], 3, out);
    }
    for (size_t i = 0; i < plan->output_count; i++)
        buffer_format(out, "  take %s f%u\n", takes[plan->outputs[i].kind],
                      plan->outputs[i].formula);
}

static bool waits(const Formula *formula) {
    if (formula->kind == FORMULA_LOOK)
        return !axis_info[formula->axis].reverse &&
               (formula->axis != AXIS_CHILD || formula->seen & KINDS_CHILD);
    return formula->kind > FORMULA_LOCAL ||
           (formula->kind == FORMULA_LOCAL && formula->expr->uses & USES_SIZE);
}

void stream_explain_memory(const StreamPlan *plan, Buffer *out) {
    bool records = false, undecided = false, queued = false;
    for (size_t id = 0; id < plan->formula_count; id++) {
        records |= plan->formulas[id].subtree;
        undecided |= waits(&plan->formulas[id]);
    }
    for (size_t i = 0; i < plan->output_count; i++) {
        records |= plan->outputs[i].subtree &&
                   plan->formulas[plan->outputs[i].formula].kinds & (KINDS_PARENT | KINDS_TEXT);
        queued |= i > 0 && plan->outputs[i].kind == OUTPUT_NODES;
    }
    buffer_format(
        out, "the depth of nesting%s%s%s",
        records ? "; the largest node whose content is read" : "",
        undecided
            ? "; the candidates that later input has yet to decide, and the results behind them"
            : "",
        queued ? "; the results of later queries, which wait their turn" : "");
}
