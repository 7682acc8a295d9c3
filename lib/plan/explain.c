// A plan as an indented tree. A path reads from top to bottom: its source, then each stage.
#include "plan/plan.h"

#include "base/number.h"

static void begin_line(unsigned indent, Buffer *out) {
    buffer_format(out, "%*s", (int)(2 * indent), "");
}

static void explain_constant(const Plan *plan, Buffer *out) {
    char digits[NUMBER_TEXT_MAX];
    if (plan->type == TYPE_STRING)
        buffer_format(out, "\"%.*s\"", STR_SHOWN(plan->string));
    else if (plan->type == TYPE_BOOLEAN)
        buffer_add(out, plan->number != 0 ? STR("true") : STR("false"));
    else
        buffer_add(out, number_format(plan->number, digits));
}

static void explain_head(const Plan *plan, Buffer *out) {
    static const char *const folds[] = {"exists", "first",    "count",     "sum",
                                        "least",  "greatest", "least key", "greatest key"};
    static const char *const names[] = {
        [PLAN_POSITION] = "position",
        [PLAN_SIZE] = "last",
        [PLAN_VALUE] = "value of the context node",
        [PLAN_SLOT] = "value from the stream",
        [PLAN_CARRY] = "the value before",
        [PLAN_CHAIN] = "let, each in turn",
        [PLAN_OR] = "or",
        [PLAN_AND] = "and",
        [PLAN_LOOKUP] = "= by a hash of the second",
        [PLAN_DIFFERS] = "!= by the extreme keys of the second",
        [PLAN_MEMBER] = "context node is among the nodes counted once",
        [PLAN_ONCE] = "once",
        [PLAN_ROOT] = "root",
        [PLAN_CONTEXT] = "context node",
        [PLAN_UNION] = "union",
        [PLAN_PATH] = "path",
    };
    Operation operation = plan->operation;
    if (plan->kind == PLAN_CONSTANT)
        explain_constant(plan, out);
    else if (plan->kind == PLAN_FOLD)
        buffer_format(out, "fold %s%s", folds[plan->fold],
                      plan->tabled ? " (top-down, or bottom-up once contexts overlap)" : "");
    else if (plan->kind == PLAN_CACHE)
        buffer_format(out, "cache for each %s", plan->by_parent ? "parent" : "context");
    else if (plan->kind == PLAN_SCAN)
        buffer_format(out, "descendant::%.*s of the root, from the shared traversal",
                      STR_SHOWN(plan->string));
    else if (plan->kind != PLAN_APPLY)
        buffer_add(out, str_from(names[plan->kind]));
    else if (operation.kind == EXPR_CALL)
        buffer_format(out, "%s()", function_name(operation.function));
    else
        buffer_add(out,
                   str_from(operation.kind == EXPR_NEGATE ? "-" : operator_name(operation.op)));
}

static void explain_stage(const Stage *stage, unsigned indent, Buffer *out) {
    static const char *const names[] = {
        [STAGE_NAVIGATE] = "navigate",
        [STAGE_ORDER] = "sort and remove duplicates",
        [STAGE_FILTER] = "filter",
        [STAGE_POSITIONS] = "filter with positions",
        [STAGE_SLICE] = "range of positions",
        [STAGE_EACH] = "for each node",
        [STAGE_PICK] = "range of positions on",
        [STAGE_ROOTS] = "roots",
        [STAGE_FIRST_DMAX] = "first_dmax",
        [STAGE_LAST_DMIN] = "last_dmin",
    };
    static const char *const navigations[] = {"", ", each node once", ", rows merged",
                                              ", from the end"};
    begin_line(indent, out);
    buffer_add(out, str_from(names[stage->kind]));
    if (stage_has_axis(stage))
        buffer_format(out, " %s::%.*s", axis_info[stage->axis].name, STR_SHOWN(stage->test_text));
    buffer_format(out, "%s%s\n", navigations[stage->navigation],
                  stage->reverse ? ", counted backward" : "");
    for (size_t i = 0; i < stage->operand_count; i++)
        plan_explain(stage->operands[i], indent + 1, out);
}

void plan_explain(const Plan *plan, unsigned indent, Buffer *out) {
    // Shown in full, a part that is used twice would double at each level.
    size_t shown = plan->kind == PLAN_DIFFERS ? 2 : plan->operand_count;
    begin_line(indent, out);
    explain_head(plan, out);
    buffer_add_char(out, '\n');
    for (size_t i = 0; i < shown && plan->kind != PLAN_MEMBER; i++)
        plan_explain(plan->operands[i], indent + 1, out);
    for (size_t i = 0; i < plan->stage_count; i++)
        explain_stage(&plan->stages[i], indent + 1, out);
}
