// A plan as an indented tree. A path reads from top to bottom: its source, then each stage.
#include "plan/plan.h"

#include "base/number.h"

static void begin_line(unsigned indent, Buffer *out) {
    buffer_format(out, "%*s", (int)(2 * indent), "");
}

static void explain_constant(Value value, Buffer *out) {
    char digits[NUMBER_TEXT_MAX];
    switch (value.type) {
    case TYPE_STRING:
        buffer_format(out, "\"%.*s\"", STR_SHOWN(value.string));
        return;
    case TYPE_BOOLEAN:
        buffer_add(out, value.boolean ? STR("true") : STR("false"));
        return;
    case TYPE_NUMBER:
        buffer_add(out, number_format(value.number, digits));
        return;
    case TYPE_NODES:
    case TYPE_SEQUENCE:
        break;
    }
    UNREACHABLE();
}

static const char *fold_name(FoldKind fold) {
    switch (fold) {
    case FOLD_EXISTS:
        return "exists";
    case FOLD_FIRST:
        return "first";
    case FOLD_LAST:
        return "last";
    case FOLD_FIRST_DMAX:
        return "first_dmax";
    case FOLD_COUNT:
        return "count";
    case FOLD_SUM:
        return "sum";
    case FOLD_LEAST:
        return "least";
    case FOLD_GREATEST:
        return "greatest";
    case FOLD_LEAST_KEY:
        return "least key";
    case FOLD_GREATEST_KEY:
        return "greatest key";
    }
    UNREACHABLE();
}

static const char *method_note(FoldMethod method) {
    switch (method) {
    case FOLD_BY_WALKING:
    case FOLD_DIRECTLY:
        return "";
    case FOLD_BY_TABLE:
        return " (top-down, or bottom-up once contexts overlap)";
    case FOLD_BY_RUNNING_TOTAL:
        return " (top-down, or by running totals once contexts overlap)";
    }
    UNREACHABLE();
}

static void explain_operation(Operation operation, Buffer *out) {
    if (operation.kind == EXPR_CALL)
        buffer_format(out, "%s()", function_name(operation.function));
    else if (operation.kind == EXPR_NEGATE)
        buffer_add_char(out, '-');
    else
        buffer_add(out, str_from(operator_name(operation.op)));
}

// Writes what varies of the plan's line, and gives the rest of it.
static const char *explain_head(const Plan *plan, Buffer *out) {
    switch (plan->kind) {
    case PLAN_CONSTANT:
        explain_constant(plan->constant, out);
        return "";
    case PLAN_POSITION:
        return "position";
    case PLAN_SIZE:
        return "last";
    case PLAN_VALUE:
        return "value of the context node";
    case PLAN_ROOT:
        return "root";
    case PLAN_CONTEXT:
        return "context node";
    case PLAN_SLOT:
        return "value from the stream";
    case PLAN_SCAN:
        buffer_format(out, "descendant::%.*s", STR_SHOWN(plan->test_text));
        return " of the root, from the shared traversal";
    case PLAN_CHAIN_VALUE:
        return "the value before";
    case PLAN_CHAIN:
        return "let, each in turn";
    case PLAN_OR:
        return "or";
    case PLAN_AND:
        return "and";
    case PLAN_APPLY:
        explain_operation(plan->operation, out);
        return "";
    case PLAN_UNION:
        return "union";
    case PLAN_PATH:
        return "path";
    case PLAN_FOLD:
        buffer_format(out, "fold %s", fold_name(plan->fold));
        return method_note(plan->method);
    case PLAN_VARIABLE:
        buffer_format(out, "$v%u", plan->variable);
        return "";
    case PLAN_IF:
        return "if";
    case PLAN_LET:
        buffer_format(out, "let $v%u", plan->variable);
        return "";
    case PLAN_FOR:
        buffer_format(out, "for $v%u", plan->variable);
        return "";
    case PLAN_SOME:
        buffer_format(out, "some $v%u", plan->variable);
        return "";
    case PLAN_MAP:
        if (plan->binds)
            buffer_format(out, "$v%u in a ", plan->variable);
        return "map";
    case PLAN_AGGREGATE:
        explain_operation(plan->operation, out);
        return ", an item at a time";
    case PLAN_LOOKUP:
        return "= by a hash of the second";
    case PLAN_DIFFERS:
        return "!= by the extreme keys of the second";
    case PLAN_BY_KEY:
        return "by a hash, those of the second whose third may equal the first";
    case PLAN_FEWEST:
        return "the fewest of";
    case PLAN_CACHE_BY_VALUE:
        return "cache for each value of the others";
    case PLAN_TOTAL_BY_KEY:
        return "by running totals for each key";
    case PLAN_IN_SET:
        buffer_format(out, "%s a set of %zu",
                      plan->operation.op == OP_EQUAL ? "= any of" : "!= each of",
                      plan->operand_count - 1);
        return " constants";
    case PLAN_MEMBER:
        return "context node is among the nodes counted once";
    case PLAN_ONCE:
        return "once";
    case PLAN_CACHE:
        return plan->operand_count > 1 ? "cache for each node that the second gives"
                                       : "cache for each context";
    }
    UNREACHABLE();
}

static const char *stage_name(StageKind kind) {
    switch (kind) {
    case STAGE_NAVIGATE:
        return "navigate";
    case STAGE_SORT:
        return "sort and remove duplicates";
    case STAGE_FILTER:
        return "filter";
    case STAGE_POSITIONS:
        return "filter with positions";
    case STAGE_RANGE:
        return "range of positions";
    case STAGE_FOR_EACH:
        return "for each node";
    case STAGE_RANGED_STEP:
        return "range of positions on";
    case STAGE_ROOTS:
        return "roots";
    case STAGE_FIRST_DMAX:
        return "first_dmax";
    case STAGE_LAST_DMIN:
        return "last_dmin";
    }
    UNREACHABLE();
}

static const char *navigation_note(Navigation navigation) {
    switch (navigation) {
    case NAVIGATE_PLAIN:
        return "";
    case NAVIGATE_UNSEEN:
        return ", each node once";
    case NAVIGATE_MERGE:
        return ", rows merged";
    case NAVIGATE_BACKWARD:
        return ", from the end";
    }
    UNREACHABLE();
}

static void explain_stage(const Stage *stage, unsigned indent, Buffer *out) {
    begin_line(indent, out);
    buffer_add(out, str_from(stage_name(stage->kind)));
    if (stage_has_axis(stage))
        buffer_format(out, " %s::%.*s", axis_info[stage->axis].name, STR_SHOWN(stage->test_text));
    buffer_format(out, "%s%s%s\n", navigation_note(stage->navigation),
                  stage->reverse ? ", counted backward" : "",
                  stage->rechecks ? ", unless the hash has decided" : "");
    for (size_t i = 0; i < stage->operand_count; i++)
        plan_explain(stage->operands[i], indent + 1, out);
}

// An operand that is also shown elsewhere is left out, or the text would double at each level.
static size_t operands_shown(const Plan *plan) {
    if (plan->kind == PLAN_MEMBER)
        return 0;
    if (plan->kind == PLAN_IN_SET || plan->kind == PLAN_TOTAL_BY_KEY)
        return 1;
    return plan->kind == PLAN_DIFFERS ? 2 : plan->operand_count;
}

void plan_explain(const Plan *plan, unsigned indent, Buffer *out) {
    begin_line(indent, out);
    const char *rest = explain_head(plan, out);
    buffer_format(out, "%s\n", rest);
    for (size_t i = 0; i < operands_shown(plan); i++)
        plan_explain(plan->operands[i], indent + 1, out);
    for (size_t i = 0; i < plan->stage_count; i++)
        explain_stage(&plan->stages[i], indent + 1, out);
}
