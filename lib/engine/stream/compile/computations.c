// Makes a Computation of an expression: each part that reads too far from the context node becomes
// a term, which formulas work out, and the evaluator gets the rest.
//
// In concat(../title, ':', count(c)), ../title reads outside the node, so it is a term. The
// piecemeal form, which must not read inside the node either, has count(c) as a second term.
#include "engine/stream/compile/compiler.h"

// A piecemeal form is optional. None is tried once the compiler has done this much, which also
// bounds the time that nested predicates take, since each is compiled again for that form.
enum { MOST_FORMULAS_FOR_OPTIONS = MAX_FORMULAS / 2, MOST_WORK_FOR_OPTIONS = 8 << 10 };
// Predicates that are compiled in vain, by parts and then by terms, could take exponential time.
enum { MOST_WORK = 64 << 10 };

typedef struct {
    Compiler *compiler;
    Selection contexts;
    Reach allowed; // what the evaluator may read
    ARRAY(Term) terms;
} Splitter;

// Gives the slot, with the type of `replaced`.
static const Expr *add_term(Splitter *splitter, const Expr *replaced, Term term) {
    if (term.formula == NO_FORMULA || term.test == NO_FORMULA)
        return NULL;
    splitter->compiler->out_of_memory |= !ARRAY_PUSH(splitter->terms, term);
    if (splitter->compiler->out_of_memory)
        return NULL;
    return new_slot(splitter->compiler, replaced, splitter->terms.count - 1);
}

static FormulaId gather(Splitter *splitter, const Expr *nodes, GatherKind kind, bool content) {
    return gather_nodes(splitter->compiler, nodes, splitter->contexts, kind, content);
}

// For a text test of the context node.
static const Expr *summarise(Splitter *splitter, const Expr *expr, const TextTest *test) {
    Compiler *compiler = splitter->compiler;
    Summary *summary = ARENA_NEW(compiler->arena, Summary, 1);
    const Expr *any_string = new_empty_string(compiler);
    compiler->out_of_memory |= summary == NULL;
    if (compiler->out_of_memory)
        return NULL;
    *summary = test->summary;
    Term term = {.kind = TERM_SUMMARY,
                 .formula = add_formula(compiler, (Formula){.kind = FORMULA_SUMMARY,
                                                            .guard = splitter->contexts.formula,
                                                            .expr = expr,
                                                            .summary = summary})};
    if (summary->kind == SUMMARY_LENGTH || summary->kind == SUMMARY_MATCH)
        return add_term(splitter, expr, term);
    const Expr *slot = add_term(splitter, any_string, term);
    return slot != NULL ? text_test_on(compiler, expr, test, slot) : NULL;
}

// For contains(log, 'x'): every log is tested as its text passes, and the first one counts.
static const Expr *test_first_node(Splitter *splitter, const Expr *expr, const TextTest *test) {
    Compiler *compiler = splitter->compiler;
    Region region = region_of(compiler, test->nodes, splitter->contexts.region);
    const Expr *on_self = text_test_on_self(compiler, expr, test);
    const Expr *on_none = text_test_on(compiler, expr, test, new_empty_string(compiler));
    if (compiler->out_of_memory)
        return NULL;
    return add_term(splitter, expr,
                    (Term){.kind = TERM_FIRST_TEST,
                           .formula = gather(splitter, test->nodes, GATHER_FIRST, false),
                           .test = compared(compiler, (Selection){region.formula, region}, on_self),
                           .expr = on_none});
}

// For an operation with a node-set among its operands.
static const Expr *term_of_nodes(Splitter *splitter, const Expr *expr) {
    Compiler *compiler = splitter->compiler;
    const Expr *nodes = expr->operands[0], *comparison, *context;
    const Expr *tested = tested_nodes(compiler, expr, &comparison);
    if (tested != NULL) // a test of the node itself would only come back here
        return expr_is_self(tested)
                   ? NULL
                   : add_term(
                         splitter, expr,
                         (Term){.kind = TERM_TEST,
                                .formula = passing_path_test(compiler, expr, splitter->contexts)});
    switch (expr->kind == EXPR_CALL ? function_info[expr->function].node_use : NODE_USE_ALL) {
    case NODE_USE_COUNT:
        return add_term(
            splitter, expr,
            (Term){.kind = TERM_COUNT, .formula = gather(splitter, nodes, GATHER_COUNT, false)});
    case NODE_USE_FIRST:
        context = new_context(compiler, nodes->span);
        return add_term(
            splitter, expr,
            (Term){.kind = TERM_FIRST,
                   .formula = gather(splitter, nodes, GATHER_FIRST, expr_reads_values(expr)),
                   .expr = with_operand(compiler, expr, 0, context)});
    case NODE_USE_REDUCTION: // only inside the node: a gather's order would change the digits
        if (splitter->allowed != READS_NO_MORE)
            return NULL;
        return add_term(splitter, expr,
                        (Term){.kind = TERM_REDUCTION,
                               .formula = reduce_nodes(compiler, expr, splitter->contexts),
                               .expr = expr});
    case NODE_USE_ALL:
    case NODE_USE_NONE:
    case NODE_USE_EXISTENCE:
        return NULL;
    }
    UNREACHABLE();
}

// NULL if some part that reads too far cannot be a term.
static const Expr *split(Splitter *splitter, const Expr *expr, bool content) {
    Compiler *compiler = splitter->compiler;
    Span beyond;
    if (expr_reach(expr, kinds_of(compiler, splitter->contexts.formula), content, &beyond) <=
        splitter->allowed)
        return expr;
    if ((form_of(expr) != FORM_OPERATION && form_of(expr) != FORM_CONDITIONAL) ||
        compiler->work > MOST_WORK)
        return NULL;
    TextTest test;
    if (splitter->allowed == READS_NO_MORE && expr_is_summarised(expr, &test)) {
        if (expr_is_self(test.nodes))
            return summarise(splitter, expr, &test);
        if (expr->type == TYPE_BOOLEAN)
            return test_first_node(splitter, expr, &test);
    }
    expr = without_node_set_members(compiler, expr);
    if (has_node_set_operand(expr))
        return term_of_nodes(splitter, expr);
    Expr parts = *expr;
    parts.operands = ARENA_NEW(compiler->arena, const Expr *, expr->operand_count);
    compiler->out_of_memory |= parts.operands == NULL;
    for (size_t i = 0; i < expr->operand_count; i++)
        if (parts.operands == NULL ||
            (parts.operands[i] = split(splitter, expr->operands[i], true)) == NULL)
            return NULL;
    return new_expr(compiler, parts);
}

// Takes the splitter's terms, which may hold some to begin with.
static bool split_whole(Splitter *splitter, const Expr *expr, Use use, Computation *computation) {
    Compiler *compiler = splitter->compiler;
    unsigned kinds = kinds_of(compiler, splitter->contexts.formula);
    Span beyond;
    bool is_node = use.first_only && expr->type == TYPE_NODES &&
                   expr_reach(expr, kinds, use.content, &beyond) > splitter->allowed;
    const Expr *rest =
        is_node ? add_term(splitter, expr,
                           (Term){.kind = TERM_NODE,
                                  .formula = gather(splitter, expr, GATHER_FIRST, use.content)})
                : split(splitter, expr, use.content);
    size_t count = splitter->terms.count;
    *computation = (Computation){
        .expr = rest, .terms = ARENA_NEW(compiler->arena, Term, count), .term_count = count};
    compiler->out_of_memory |= computation->terms == NULL;
    bool fine = rest != NULL && !compiler->out_of_memory;
    if (fine && count > 0)
        memcpy(computation->terms, splitter->terms.items, count * sizeof(Term));
    free(splitter->terms.items);
    computation->reads_content =
        fine && !is_node && expr_reach(rest, kinds, use.content, &beyond) == READS_SUBTREE;
    return fine;
}

// The formulas of a piecemeal form start late, on a window in which only the content of the
// candidates is sure to be whole. So they must not rely on any earlier node: the terms that look
// outside are taken over as they are, and the region is a bare node test.
static void try_piecemeal(Compiler *compiler, FormulaId contexts, Use use,
                          Computation *computation) {
    size_t count = compiler->formulas.count;
    if (count > MOST_FORMULAS_FOR_OPTIONS || compiler->work > MOST_WORK_FOR_OPTIONS)
        return;
    const char *refusal = compiler->refusal;
    Splitter splitter = {
        compiler, {contexts, {node_test_of(compiler, contexts), NULL}}, READS_NO_MORE, {0}};
    for (size_t i = 0; i < computation->term_count; i++)
        compiler->out_of_memory |= !ARRAY_PUSH(splitter.terms, computation->terms[i]);
    Computation form;
    if (split_whole(&splitter, computation->expr, use, &form) &&
        compiler->formulas.count <= MOST_FORMULAS_FOR_OPTIONS) {
        computation->piecemeal = ARENA_NEW(compiler->arena, Computation, 1);
        compiler->out_of_memory |= computation->piecemeal == NULL;
        if (computation->piecemeal != NULL)
            *computation->piecemeal = form;
    } else {
        compiler->formulas.count = count;
    }
    compiler->refusal = refusal;
}

bool compile_computation(Compiler *compiler, const Expr *expr, Selection contexts, Use use,
                         const char *reason, Computation *computation) {
    Splitter splitter = {compiler, contexts, READS_SUBTREE, {0}};
    if (!split_whole(&splitter, expr, use, computation)) {
        Span beyond;
        expr_reach(expr, kinds_of(compiler, contexts.formula), use.content, &beyond);
        cannot_stream(compiler, beyond, reason);
        return false;
    }
    if (computation->reads_content)
        try_piecemeal(compiler, contexts.formula, use, computation);
    return !compiler->out_of_memory;
}

// Of a node-set that should be one node or none, the first string and the count tell all:
// map { "a": P } is map { "a": copies(string(P), count(P)) }.
const Expr *without_node_set_members(Compiler *compiler, const Expr *expr) {
    if (!(expr_is_call(expr, FN_MAP) || expr_is_call(expr, FN_MEMBERS)))
        return expr;
    Arena *arena = compiler->arena;
    Expr parts = *expr;
    parts.operands = ARENA_NEW(arena, const Expr *, expr->operand_count);
    compiler->out_of_memory |= parts.operands == NULL;
    for (size_t i = 0; parts.operands != NULL && i < expr->operand_count; i++) {
        const Expr *member = parts.operands[i] = expr->operands[i];
        if (member->type != TYPE_NODES)
            continue;
        const Expr *arguments[] = {expr_convert(arena, member, TYPE_STRING),
                                   expr_call(arena, FN_COUNT, &member, 1)};
        parts.operands[i] = expr_call(arena, FN_COPIES, arguments, 2);
    }
    const Expr *rewritten = parts.operands != NULL ? new_expr(compiler, parts) : NULL;
    return rewritten != NULL ? rewritten : expr;
}
