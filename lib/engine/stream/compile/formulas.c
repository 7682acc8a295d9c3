// Making formulas, and the expressions that go with them. A formula that is already there is used
// again.
#include "engine/stream/compile/compiler.h"

void mark_terms(const Computation *computation, bool piecemeal, bool *marks) {
    for (size_t i = 0; i < computation->term_count; i++) {
        const Term *term = &computation->terms[i];
        marks[term->formula] = true;
        marks[term->test] |= term->kind == TERM_FIRST_TEST;
    }
    if (piecemeal && computation->piecemeal != NULL)
        mark_terms(computation->piecemeal, false, marks);
}

void mark_references(const Formula *formula, bool piecemeal, bool *marks) {
    switch (formula->kind) {
    case FORMULA_TEST:
        break;
    case FORMULA_SUMMARY:
        marks[formula->guard] = true;
        break;
    case FORMULA_REDUCTION:
        marks[formula->guard] = marks[formula->members] = true;
        break;
    case FORMULA_AND:
    case FORMULA_AND_NOT:
    case FORMULA_OR:
    case FORMULA_AXIS:
        marks[formula->guard] = marks[formula->operand] = true;
        break;
    case FORMULA_PREDICATE:
    case FORMULA_NEAR_END:
        marks[formula->guard] = marks[formula->members] = true;
        mark_terms(&formula->computation, piecemeal, marks);
        break;
    case FORMULA_NTH_HAS:
    case FORMULA_IS_NTH:
    case FORMULA_GATHER:
        marks[formula->guard] = marks[formula->operand] = marks[formula->members] = true;
        break;
    }
}

bool formula_looks_ahead(const Formula *formula) {
    bool reverse = axis_info[formula->axis].reverse;
    switch (formula->kind) {
    case FORMULA_TEST:
    case FORMULA_AND:
    case FORMULA_AND_NOT:
    case FORMULA_OR:
        return false;
    case FORMULA_AXIS: // attributes come with the start tag
        return !reverse && (formula->axis != AXIS_CHILD || formula->target_kinds & KINDS_CHILD);
    case FORMULA_PREDICATE:
        return formula->computation.reads_content || formula->computation.term_count > 0 ||
               formula->expr->uses & USES_SIZE;
    case FORMULA_GATHER:
        return !reverse && formula->axis != AXIS_SELF &&
               axis_info[formula->axis].reaches & KINDS_CHILD;
    case FORMULA_NEAR_END:
    case FORMULA_SUMMARY:
    case FORMULA_REDUCTION:
        return true;
    case FORMULA_NTH_HAS:
        return !reverse;
    case FORMULA_IS_NTH:
        return reverse || !formula->range.from_first;
    }
    UNREACHABLE();
}

bool axis_goes_one_down(Axis axis) {
    return axis_info[axis].converse == AXIS_PARENT;
}

static bool same_test(const NodeTest *a, const NodeTest *b) {
    return str_same(a->prefix, b->prefix) && str_same(a->local, b->local) &&
           str_same(a->uri, b->uri);
}

static bool same_formula(const Formula *a, const Formula *b) {
    return a->kind == b->kind && a->guard == b->guard && a->operand == b->operand &&
           a->members == b->members && a->kinds == b->kinds && a->axis == b->axis &&
           a->context_kinds == b->context_kinds && a->target_kinds == b->target_kinds &&
           a->group == b->group && a->expr == b->expr && a->range.low == b->range.low &&
           a->range.high == b->range.high && a->range.from_first == b->range.from_first &&
           a->gather == b->gather && a->has_range == b->has_range &&
           a->is_last_step == b->is_last_step && a->wants_content == b->wants_content &&
           same_test(&a->test, &b->test);
}

unsigned kinds_of(const Compiler *compiler, FormulaId formula) {
    return formula != NO_FORMULA ? compiler->formulas.items[formula].kinds : 0;
}

static unsigned possible_kinds(const Compiler *compiler, const Formula *formula) {
    switch (formula->kind) {
    case FORMULA_TEST:
        return formula->test.kinds;
    case FORMULA_OR:
        return kinds_of(compiler, formula->guard) | kinds_of(compiler, formula->operand);
    case FORMULA_AND:
        return kinds_of(compiler, formula->guard) & kinds_of(compiler, formula->operand);
    case FORMULA_AND_NOT:
    case FORMULA_AXIS:
    case FORMULA_PREDICATE:
    case FORMULA_NEAR_END:
    case FORMULA_NTH_HAS:
    case FORMULA_IS_NTH:
    case FORMULA_GATHER:
    case FORMULA_SUMMARY:
    case FORMULA_REDUCTION:
        return kinds_of(compiler, formula->guard);
    }
    UNREACHABLE();
}

FormulaId add_formula(Compiler *compiler, Formula formula) {
    if (formula.guard == NO_FORMULA || formula.operand == NO_FORMULA ||
        formula.members == NO_FORMULA)
        return NO_FORMULA;
    compiler->work++;
    formula.kinds = possible_kinds(compiler, &formula);
    for (FormulaId id = 0; id < compiler->formulas.count; id++)
        if (same_formula(&compiler->formulas.items[id], &formula))
            return id;
    if (compiler->formulas.count == MAX_FORMULAS)
        return cannot_stream(compiler, (Span){0}, "the query has too many steps");
    compiler->out_of_memory |= !ARRAY_PUSH(compiler->formulas, formula);
    return compiler->out_of_memory ? NO_FORMULA : (FormulaId)compiler->formulas.count - 1;
}

// Whether `wider` is the formula, its guard, that one's guard, and so on.
static bool is_guarded_by(const Compiler *compiler, FormulaId formula, FormulaId wider) {
    while (formula != wider && formula != NO_FORMULA) {
        const Formula *parts = &compiler->formulas.items[formula];
        bool narrows = parts->kind != FORMULA_TEST && parts->kind != FORMULA_OR;
        formula = narrows ? parts->guard : NO_FORMULA;
    }
    return formula != NO_FORMULA;
}

FormulaId combine(Compiler *compiler, FormulaKind kind, FormulaId guard, FormulaId operand) {
    assert(kind == FORMULA_AND || kind == FORMULA_AND_NOT || kind == FORMULA_OR);
    if (kind == FORMULA_AND && is_guarded_by(compiler, operand, guard))
        return operand;
    if (kind == FORMULA_AND && is_guarded_by(compiler, guard, operand))
        return guard;
    return add_formula(compiler, (Formula){.kind = kind, .guard = guard, .operand = operand});
}

FormulaId kind_test(Compiler *compiler, unsigned kinds) {
    return add_formula(compiler,
                       (Formula){.kind = FORMULA_TEST,
                                 .test.kinds = kinds,
                                 .test_text = kinds == KINDS_ROOT ? STR("/") : STR("node()")});
}

FormulaId node_test_of(Compiler *compiler, FormulaId formula) {
    const Formula *formulas = compiler->formulas.items;
    FormulaId wider = formula;
    while (formulas[wider].kind != FORMULA_TEST && formulas[wider].kind != FORMULA_OR)
        wider = formulas[wider].guard;
    return formulas[wider].kind == FORMULA_TEST ? wider
                                                : kind_test(compiler, formulas[formula].kinds);
}

// Whether every node of these kinds has the formula.
static bool has_all_of(const Compiler *compiler, FormulaId id, unsigned kinds) {
    const Formula *formula = id != NO_FORMULA ? &compiler->formulas.items[id] : NULL;
    return formula != NULL && formula->kind == FORMULA_TEST && (formula->kinds & kinds) == kinds &&
           same_test(&formula->test, &(NodeTest){0});
}

FormulaId image(Compiler *compiler, Axis axis, FormulaId from, FormulaId guard) {
    if (axis == AXIS_SELF)
        return combine(compiler, FORMULA_AND, guard, from);
    // /descendant::a and //a select every a, so they need no more than the node test.
    if (axis_descends(axis) && has_all_of(compiler, from, KINDS_ROOT) &&
        !(kinds_of(compiler, guard) & KINDS_ATTACHED))
        return guard;
    if (axis_goes_one_down(axis) && has_all_of(compiler, from, KINDS_PARENT))
        return guard;
    return add_formula(compiler, (Formula){.kind = FORMULA_AXIS,
                                           .guard = guard,
                                           .operand = from,
                                           .axis = axis_info[axis].converse,
                                           .context_kinds = axis_info[axis].reaches,
                                           .target_kinds = kinds_of(compiler, from)});
}

FormulaId preimage(Compiler *compiler, Axis axis, FormulaId to, FormulaId guard) {
    if (axis == AXIS_SELF)
        return combine(compiler, FORMULA_AND, guard, to);
    return add_formula(compiler,
                       (Formula){.kind = FORMULA_AXIS,
                                 .guard = guard,
                                 .operand = to,
                                 .axis = axis_goes_one_down(axis) ? AXIS_CHILD : axis,
                                 .context_kinds = KINDS_ANY,
                                 .target_kinds = kinds_of(compiler, to) & axis_info[axis].reaches});
}

static const Region *keep_region(Compiler *compiler, Region region) {
    Region *kept = ARENA_NEW(compiler->arena, Region, 1);
    compiler->out_of_memory |= kept == NULL;
    if (kept != NULL)
        *kept = region;
    return kept;
}

// A reverse step would make a region wait for later input, so it gives every node that passes its
// test, narrowed by what is known of the parents.
Region region_after(Compiler *compiler, Region from, const Step *step) {
    Formula parts = {.kind = FORMULA_TEST, .test = step->test, .test_text = step->test_text};
    parts.test.kinds = step_kinds(kinds_of(compiler, from.formula), step->axis, &step->test);
    FormulaId test = from.formula != NO_FORMULA ? add_formula(compiler, parts) : NO_FORMULA;
    switch (step->axis) {
    case AXIS_SELF:
    case AXIS_FOLLOWING_SIBLING:
        return (Region){image(compiler, step->axis, from.formula, test), from.parents};
    case AXIS_CHILD:
    case AXIS_ATTRIBUTE:
    case AXIS_NAMESPACE:
        return (Region){image(compiler, step->axis, from.formula, test),
                        keep_region(compiler, from)};
    case AXIS_DESCENDANT:
    case AXIS_DESCENDANT_OR_SELF:
    case AXIS_FOLLOWING:
        return (Region){image(compiler, step->axis, from.formula, test), NULL};
    case AXIS_PARENT:
        if (from.parents == NULL)
            return (Region){test, NULL};
        return (Region){combine(compiler, FORMULA_AND, test, from.parents->formula),
                        from.parents->parents};
    case AXIS_PRECEDING_SIBLING:
        if (from.parents == NULL)
            return (Region){test, NULL};
        return (Region){image(compiler, AXIS_CHILD, from.parents->formula, test), from.parents};
    case AXIS_ANCESTOR:
    case AXIS_ANCESTOR_OR_SELF:
    case AXIS_PRECEDING:
        return (Region){test, NULL};
    }
    UNREACHABLE();
}

const Expr *new_expr(Compiler *compiler, Expr parts) {
    const Expr *made = expr_make(compiler->arena, parts);
    compiler->out_of_memory |= made == NULL;
    return made;
}

const Expr *new_context(Compiler *compiler, Span span) {
    return new_expr(compiler, (Expr){.kind = EXPR_CONTEXT, .type = TYPE_NODES, .span = span});
}

const Expr *with_operand(Compiler *compiler, const Expr *expr, size_t index, const Expr *operand) {
    Expr parts = *expr;
    parts.operands = ARENA_NEW(compiler->arena, const Expr *, expr->operand_count);
    compiler->out_of_memory |= parts.operands == NULL;
    if (parts.operands == NULL)
        return NULL;
    for (size_t i = 0; i < expr->operand_count; i++)
        parts.operands[i] = i == index ? operand : expr->operands[i];
    return new_expr(compiler, parts);
}

const Expr *new_slot(Compiler *compiler, const Expr *expr, size_t slot) {
    return new_expr(compiler, (Expr){.kind = EXPR_SLOT,
                                     .type = expr->type,
                                     .span = expr->span,
                                     .slot = slot,
                                     .items = expr->items,
                                     .at_most_one = expr->at_most_one});
}
