// Making formulas. One that is already there is used again.
#include "stream/compiler.h"

FormulaId cannot_stream(Compiler *compiler, Span span, const char *reason) {
    if (compiler->refusal == NULL) {
        compiler->refusal = reason;
        compiler->span = span;
    }
    return NO_FORMULA;
}

static bool same_formula(const Formula *a, const Formula *b) {
    return a->kind == b->kind && a->guard == b->guard && a->operand == b->operand &&
           a->members == b->members && a->kinds == b->kinds && a->axis == b->axis &&
           a->lookers == b->lookers && a->seen == b->seen && a->group == b->group &&
           a->expr == b->expr && a->low == b->low && a->high == b->high &&
           a->from_first == b->from_first && str_same(a->test.prefix, b->test.prefix) &&
           str_same(a->test.local, b->test.local) && str_same(a->test.uri, b->test.uri);
}

unsigned kinds_of(const Compiler *compiler, FormulaId formula) {
    return formula != NO_FORMULA ? compiler->formulas.items[formula].kinds : 0;
}

FormulaId add_formula(Compiler *compiler, Formula formula) {
    if (formula.guard == NO_FORMULA || formula.operand == NO_FORMULA ||
        formula.members == NO_FORMULA)
        return NO_FORMULA;
    formula.kinds =
        formula.kind == FORMULA_TEST ? formula.test.kinds : kinds_of(compiler, formula.guard);
    if (formula.kind == FORMULA_OR)
        formula.kinds |= kinds_of(compiler, formula.operand);
    if (formula.kind == FORMULA_AND)
        formula.kinds &= kinds_of(compiler, formula.operand);
    for (FormulaId id = 0; id < compiler->formulas.count; id++)
        if (same_formula(&compiler->formulas.items[id], &formula))
            return id;
    if (compiler->formulas.count == MAX_FORMULAS)
        return cannot_stream(compiler, (Span){0}, "the query has too many steps");
    compiler->out_of_memory |= !ARRAY_PUSH(compiler->formulas, formula);
    return compiler->out_of_memory ? NO_FORMULA : (FormulaId)compiler->formulas.count - 1;
}

// Whether it is evident that every node with `formula` has `wider`.
static bool implies(const Compiler *compiler, FormulaId formula, FormulaId wider) {
    while (formula != wider && formula != NO_FORMULA) {
        const Formula *parts = &compiler->formulas.items[formula];
        formula =
            parts->kind == FORMULA_TEST || parts->kind == FORMULA_OR ? NO_FORMULA : parts->guard;
    }
    return formula != NO_FORMULA;
}

FormulaId combine(Compiler *compiler, FormulaKind kind, FormulaId guard, FormulaId operand) {
    if (kind == FORMULA_AND && implies(compiler, operand, guard))
        return operand;
    if (kind == FORMULA_AND && implies(compiler, guard, operand))
        return guard;
    return add_formula(compiler, (Formula){.kind = kind, .guard = guard, .operand = operand});
}

FormulaId kind_test(Compiler *compiler, unsigned kinds) {
    return add_formula(compiler,
                       (Formula){.kind = FORMULA_TEST,
                                 .test.kinds = kinds,
                                 .test_text = kinds == KINDS_ROOT ? STR("/") : STR("node()")});
}

// Whether every node of these kinds has it.
static bool covers(const Compiler *compiler, FormulaId id, unsigned kinds) {
    const Formula *formula = id != NO_FORMULA ? &compiler->formulas.items[id] : NULL;
    return formula != NULL && formula->kind == FORMULA_TEST && (formula->kinds & kinds) == kinds &&
           formula->test.prefix.data == NULL && formula->test.local.data == NULL &&
           formula->test.uri.data == NULL;
}

FormulaId image(Compiler *compiler, Axis axis, FormulaId from, FormulaId guard) {
    unsigned reaches = axis_info[axis].reaches, wanted = kinds_of(compiler, guard);
    if (axis == AXIS_SELF)
        return combine(compiler, FORMULA_AND, guard, from);
    bool below = axis == AXIS_DESCENDANT || axis == AXIS_DESCENDANT_OR_SELF;
    if ((below && covers(compiler, from, KINDS_ROOT) && !(wanted & KINDS_ATTACHED)) ||
        (axis_is_local(axis) && covers(compiler, from, KINDS_PARENT)))
        return guard;
    return add_formula(compiler, (Formula){.kind = FORMULA_LOOK,
                                           .guard = guard,
                                           .operand = from,
                                           .axis = axis_info[axis].converse,
                                           .lookers = reaches,
                                           .seen = kinds_of(compiler, from)});
}

FormulaId preimage(Compiler *compiler, Axis axis, FormulaId to, FormulaId guard) {
    if (axis == AXIS_SELF)
        return combine(compiler, FORMULA_AND, guard, to);
    return add_formula(compiler,
                       (Formula){.kind = FORMULA_LOOK,
                                 .guard = guard,
                                 .operand = to,
                                 .axis = axis_is_local(axis) ? AXIS_CHILD : axis,
                                 .lookers = KINDS_ANY,
                                 .seen = kinds_of(compiler, to) & axis_info[axis].reaches});
}

Region region_after(Compiler *compiler, Region from, const Step *step) {
    Axis axis = step->axis;
    Formula parts = {.kind = FORMULA_TEST, .test = step->test, .test_text = step->test_text};
    parts.test.kinds = step_kinds(kinds_of(compiler, from.formula), axis, &step->test);
    Region to = {from.formula != NO_FORMULA ? add_formula(compiler, parts) : NO_FORMULA, NULL};
    if (!axis_info[axis].reverse)
        to.formula = image(compiler, axis, from.formula, to.formula);
    if (axis == AXIS_SELF || axis == AXIS_FOLLOWING_SIBLING) {
        to.parents = from.parents;
    } else if (axis_is_local(axis)) {
        Region *parents = ARENA_NEW(compiler->arena, Region, 1);
        compiler->out_of_memory |= parents == NULL;
        if (parents != NULL)
            *parents = from;
        to.parents = parents;
    } else if (axis == AXIS_PARENT && from.parents != NULL) {
        to = (Region){combine(compiler, FORMULA_AND, to.formula, from.parents->formula),
                      from.parents->parents};
    } else if (axis == AXIS_PRECEDING_SIBLING && from.parents != NULL) {
        to = (Region){image(compiler, AXIS_CHILD, from.parents->formula, to.formula), from.parents};
    }
    return to;
}
