// Recognises the sequences that can be made node by node, as a field is. The normal form writes
// PATH/EXPR, PATH ! EXPR and `for $x in PATH return EXPR` alike, as PATH ! EXPR.
#include "engine/stream/compile/compiler.h"

// (P ! A) ! B is P ! (A ! B), and likewise for `for` and `some`, if B reads neither the outer
// context nor its place in the whole. Sets *map to the loop over P.
static bool move_loop_inside(Compiler *compiler, const Expr *loop, Map *map) {
    if (loop->operands[1]->uses & (USES_NODE | USES_POSITION | USES_SIZE) ||
        loop->operands[0]->type != TYPE_SEQUENCE ||
        !expr_as_map(compiler, loop->operands[0], map) || map->distinct)
        return false;
    map->body =
        with_operand(compiler, loop, 0, expr_convert(compiler->arena, map->body, TYPE_SEQUENCE));
    return map->body != NULL;
}

bool expr_as_map(Compiler *compiler, const Expr *sequence, Map *map) {
    if (sequence->type == TYPE_NODES) {
        *map = (Map){sequence, new_context(compiler, sequence->span), false};
        return map->body != NULL;
    }
    if (sequence->kind == EXPR_MAP && sequence->operands[0]->type == TYPE_NODES) {
        *map = (Map){sequence->operands[0], sequence->operands[1], false};
        return true;
    }
    if (sequence->kind == EXPR_MAP || sequence->kind == EXPR_FOR)
        return move_loop_inside(compiler, sequence, map);
    bool distinct = expr_is_call(sequence, FN_DISTINCT_VALUES);
    bool atomizes = expr_is_call(sequence, FN_DATA);
    if (!(distinct || atomizes || expr_is_call(sequence, FN_SEQUENCE)) ||
        sequence->operand_count != 1 || !expr_as_map(compiler, sequence->operands[0], map))
        return false;
    map->distinct |= distinct;
    if (atomizes) {
        Type type = map->body->type == TYPE_NODES ? TYPE_NODES : TYPE_SEQUENCE;
        map->body =
            with_operand(compiler, sequence, 0, expr_convert(compiler->arena, map->body, type));
    }
    return map->body != NULL;
}

// `some` stops at its first item, so an error in a later one must not be raised, as a predicate's
// is.
const Expr *some_as_test(Compiler *compiler, const Expr *some) {
    Map map;
    if (some->kind != EXPR_SOME || some->can_fail || !move_loop_inside(compiler, some, &map))
        return NULL;
    const Expr *operands[] = {map.nodes, map.body};
    const Expr *filter = new_expr(compiler, (Expr){.kind = EXPR_FILTER,
                                                   .type = TYPE_NODES,
                                                   .span = some->span,
                                                   .operands = operands,
                                                   .operand_count = 2});
    const Expr *test = expr_convert(compiler->arena, filter, TYPE_BOOLEAN);
    compiler->out_of_memory |= test == NULL;
    return test;
}
