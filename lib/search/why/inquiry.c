#include "search/why/inquiry.h"

#include "query/query.h"

Inquiry inquiry_begin(Engine *engine, const Query *query, WhyOptions options, Explanation *out) {
    out->progress = UINT64_MAX; // until a step or a predicate is blamed, all of them have nodes
    return (Inquiry){.engine = engine,
                     .document = engine_document(engine),
                     .text = query->text,
                     .options = options,
                     .explanation = out,
                     .notes = {&out->lines},
                     .parts_left = MOST_PARTS_EXAMINED};
}

// The parts of `a = ('x', 'y')` would each say what values `a` has.
static void drop_repeated_lines(Buffer *out) {
    size_t kept = 0;
    for (Str lines = buffer_text(out); lines.length > 0 && !out->failed;) {
        Str line = str_take_line(&lines);
        if (str_find((Str){out->data, kept}, line) == NULL) {
            memmove(out->data + kept, line.data, line.length);
            kept += line.length;
        }
    }
    out->length = kept;
}

bool inquiry_end(Inquiry *inquiry, Error *error) {
    drop_repeated_lines(inquiry->notes.out);
    arena_free(&inquiry->arena);
    if (inquiry->error.from_system)
        *error = inquiry->error;
    return !error->failed && (!inquiry->notes.out->failed || error_memory(error));
}

Str typed_text(const Inquiry *inquiry, Span span) {
    return span.start < span.end ? str_between(inquiry->text + span.start, inquiry->text + span.end)
                                 : STR("");
}

static void note_out_of_memory(Inquiry *inquiry) {
    error_memory(&inquiry->error);
}

const Expr *path_from(Inquiry *inquiry, const Expr *origin, const Step *steps, size_t count) {
    if (count == 0)
        return origin;
    const Expr *path = expr_path(&inquiry->arena, origin, steps, count);
    if (path == NULL)
        note_out_of_memory(inquiry);
    return path;
}

const Expr *from_context(Inquiry *inquiry, const Expr *nodes, const Expr *context) {
    if (context == NULL || ignores_context(nodes))
        return nodes;
    if (nodes->kind != EXPR_PATH)
        return nodes->kind == EXPR_CONTEXT ? context : NULL;
    const Expr *origin = from_context(inquiry, nodes->operands[0], context);
    return origin != NULL ? path_from(inquiry, origin, nodes->steps, nodes->step_count) : NULL;
}

// Binds a variable around `body`. For each item in turn, that gives all the nodes that the body
// selects for any of them, or whether it holds for any.
static const Expr *bind(Arena *arena, const VariableInScope *scope, const Expr *body) {
    const Expr *operands[] = {scope->source, body};
    Expr binder = {.kind = EXPR_LET,
                   .type = body->type,
                   .variable = scope->variable,
                   .operands = operands,
                   .operand_count = COUNT_OF(operands)};
    if (scope->takes_each_item) {
        assert(body->type == TYPE_NODES || body->type == TYPE_BOOLEAN);
        binder.kind = body->type == TYPE_NODES ? EXPR_FOR : EXPR_SOME;
        binder.type = body->type == TYPE_NODES ? TYPE_SEQUENCE : TYPE_BOOLEAN;
    }
    return expr_convert(arena, expr_make(arena, binder), body->type);
}

Value evaluate_part(Inquiry *inquiry, const Expr *expr) {
    for (const VariableInScope *scope = inquiry->scope; scope != NULL; scope = scope->outer)
        if (expr != NULL && (expr->variables & variable_bit(scope->variable)) != 0)
            expr = bind(&inquiry->arena, scope, expr);
    if (expr == NULL)
        note_out_of_memory(inquiry);
    if (inquiry->error.failed)
        return value_nodes(NULL, 0);
    Value value;
    inquiry->sound_length = inquiry->notes.out->length;
    return engine_evaluate(inquiry->engine, expr, &inquiry->arena, &value, &inquiry->error)
               ? value
               : value_nodes(NULL, 0);
}

size_t count_nodes(Inquiry *inquiry, const Expr *nodes) {
    ArenaMark mark = arena_mark(&inquiry->arena);
    size_t count = evaluate_part(inquiry, nodes).nodes.count;
    arena_rollback(&inquiry->arena, mark);
    return count;
}

bool holds_somewhere(Inquiry *inquiry, const Expr *test, const Expr *context) {
    if (test == NULL || context == NULL) {
        Value value = evaluate_part(inquiry, test);
        return value.type == TYPE_BOOLEAN && value.boolean;
    }
    Step self = step_any(AXIS_SELF, (Span){0});
    self.predicates = &test;
    self.predicate_count = 1;
    return expr_is_positional(test) ||
           count_nodes(inquiry, path_from(inquiry, context, &self, 1)) > 0;
}
