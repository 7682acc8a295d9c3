// The algorithm rare with rule set 2 (rules.c). A path is rebuilt from left to right as a union of
// terms with no reverse step. Adding a reverse step or test to a term applies the rule for the
// term's last step, which adds steps to the term before that one, until the root absorbs them. Time
// and size can be exponential in the query, so both are capped.
//
// A forward test with a reverse step inside is rewritten in the same way from its context node,
// where the reverse steps collect. They are then tests of that node, which rules can move on.
#include "forward/rewriter.h"
#include "forward/rules.h"
#include "query/query.h"

enum { DEEPEST_RULES = 2000 };

typedef enum { USE_STEP, USE_TEST, USE_NEGATED_TEST } Use;

struct ParsedRule {
    bool from_root;
    Axis forward, reverse;
    Use use;
    const Expr *to;
};

// A path, by its last step. The first term of each has an origin and a self step.
typedef struct Term Term;
struct Term {
    const Term *before;
    const Expr *origin;
    Step step;
    const Condition *condition;
    unsigned kinds; // that it can select
    bool escaped;   // a relative path with a reverse step, to which anything may be added
};

typedef struct Alternative Alternative;
struct Alternative {
    const Term *term;
    Alternative *next;
};

// A union.
typedef struct {
    Alternative *first, *last;
    size_t count;
} Terms;

// A step, and what must hold where it leads.
typedef struct {
    Step step;
    const Condition *condition;
} Move;

static bool add_move(Rewriter *rewriter, const Term *term, const Move *move, Terms *out);
static bool add_test(Rewriter *rewriter, const Term *term, const Condition *test, Terms *out);

static ParsedRule parse_rule(const Expr *from, const Expr *to) {
    bool from_root = from->operands[0]->kind == EXPR_ROOT;
    const Step *forward = &from->steps[!from_root];
    if (forward->predicate_count == 0)
        return (ParsedRule){from_root, forward->axis, forward[1].axis, USE_STEP, to};
    const Expr *test = forward->predicates[0];
    bool negated = expr_is_call(test, FN_NOT);
    const Expr *path = (negated ? test->operands[0] : test)->operands[0];
    return (ParsedRule){from_root, forward->axis, path->steps[0].axis,
                        negated ? USE_NEGATED_TEST : USE_TEST, to};
}

const ParsedRule *specific_rules(Rewriter *rewriter) {
    static const QueryOptions options = {0};
    ParsedRule *rules = rewriter_new(rewriter, rule_count, sizeof *rules);
    for (size_t i = 0; i < rule_count && rules != NULL; i++) {
        const Expr *from =
            query_parse(str_from(rule_table[i].from), &options, rewriter->arena, rewriter->error);
        const Expr *to =
            query_parse(str_from(rule_table[i].to), &options, rewriter->arena, rewriter->error);
        if (from == NULL || to == NULL)
            return NULL;
        rules[i] = parse_rule(from, to);
    }
    return rules;
}

static const Term *keep(Rewriter *rewriter, const Term *parts) {
    Term *term = parts->condition != NULL ? rewriter_new(rewriter, 1, sizeof *term) : NULL;
    if (term != NULL)
        *term = *parts;
    return term;
}

static bool emit(Rewriter *rewriter, const Term *term, Terms *out) {
    if (term == NULL || term->condition == &never)
        return term != NULL;
    Alternative *alternative = rewriter_new(rewriter, 1, sizeof *alternative);
    if (alternative == NULL)
        return false;
    alternative->term = term;
    *(out->last != NULL ? &out->last->next : &out->first) = alternative;
    out->last = alternative;
    out->count++;
    return true;
}

static const Term *start_term(Rewriter *rewriter, const Expr *origin, unsigned kinds) {
    Term start = {.origin = origin,
                  .step = step_any(AXIS_SELF, (Span){0}),
                  .condition = &always,
                  .kinds = kinds};
    return origin != NULL ? keep(rewriter, &start) : NULL;
}

// Replaces each of `terms` by what adding `move` makes of it.
static bool advance(Rewriter *rewriter, Terms *terms, const Move *move) {
    const Alternative *each = terms->first;
    for (*terms = (Terms){0}; each != NULL; each = each->next)
        if (!add_move(rewriter, each->term, move, terms))
            return false;
    return true;
}

static Move test_move(const Condition *test) {
    return (Move){step_any(AXIS_SELF, (Span){0}), test};
}

static bool add_moves(Rewriter *rewriter, const Term *term, const Move *moves, size_t count,
                      Terms *out) {
    Terms terms = {0};
    bool ok = emit(rewriter, term, &terms);
    for (size_t i = 0; i + 1 < count && ok; i++)
        ok = advance(rewriter, &terms, &moves[i]);
    for (const Alternative *each = terms.first; each != NULL && ok; each = each->next)
        ok = add_move(rewriter, each->term, &moves[count - 1], out);
    return ok;
}

// A step of a rule's right side, with n and m put in.
static Move instantiate(Rewriter *rewriter, const Step *pattern, const Move *n, const Move *m) {
    char name = pattern->test_text.length == 1 ? pattern->test_text.data[0] : '\0';
    Move move = name == 'n' ? *n : name == 'm' ? *m : test_move(&always);
    if (name != 'p' && pattern->axis != AXIS_ATTRIBUTE)
        move.step.axis = pattern->axis;
    if (pattern->predicate_count == 0)
        return move;
    bool negated = expr_is_call(pattern->predicates[0], FN_NOT);
    const Expr *path =
        (negated ? pattern->predicates[0]->operands[0] : pattern->predicates[0])->operands[0];
    const Condition *test = &always;
    for (size_t i = path->step_count; i-- > 0;) {
        Move inner = instantiate(rewriter, &path->steps[i], n, m);
        test = condition_step(rewriter, inner.step, condition_and(rewriter, inner.condition, test));
    }
    move.condition =
        condition_and(rewriter, move.condition, negated ? condition_not(rewriter, test) : test);
    return move;
}

// The rules for attributes serve namespace nodes too.
static const ParsedRule *find_rule(const Rewriter *rewriter, const Term *term, Axis reverse,
                                   Use use) {
    Axis forward = term->step.axis == AXIS_NAMESPACE ? AXIS_ATTRIBUTE : term->step.axis;
    for (const ParsedRule *rule = rewriter->rules; rule < rewriter->rules + rule_count; rule++)
        if (rule->forward == forward && rule->reverse == reverse && rule->use == use &&
            (!rule->from_root || term->before->kinds == KINDS_ROOT))
            return rule;
    return NULL;
}

static Move reverse_move(Rewriter *rewriter, const Move *m, Use use) {
    if (use == USE_STEP)
        return *m;
    const Condition *test = condition_step(rewriter, m->step, m->condition);
    return test_move(use == USE_TEST ? test : condition_not(rewriter, test));
}

// Splits a last step that no rule covers into two that rules do: descendant-or-self by Lemma 3.1.7,
// and following from an attribute into the descendants of its element and what follows that.
static bool split_last_step(Rewriter *rewriter, const Term *term, const Move *m, Use use,
                            Terms *out) {
    bool follows = term->step.axis == AXIS_FOLLOWING;
    Move moves[] = {
        {step_any(follows ? AXIS_PARENT : AXIS_SELF, term->step.span), &always},
        {step_on(follows ? AXIS_FOLLOWING : AXIS_SELF, term->step), term->condition},
        reverse_move(rewriter, m, use),
    };
    if (!add_moves(rewriter, term->before, moves, COUNT_OF(moves), out))
        return false;
    moves[1].step.axis = AXIS_DESCENDANT;
    return add_moves(rewriter, term->before, moves, COUNT_OF(moves), out);
}

static bool apply_rule(Rewriter *rewriter, const Term *term, const Move *m, Use use, Terms *out) {
    if (term->before == NULL || term->step.predicate_count > 0)
        return refuse(rewriter, m->step.span,
                      "no specific rule moves a reverse step past a position or a function");
    unsigned from = term->before->kinds;
    bool follows_attached = term->step.axis == AXIS_FOLLOWING && (from & KINDS_ATTACHED);
    if (follows_attached && (from & ~(unsigned)KINDS_ATTACHED))
        return refuse(rewriter, term->step.span,
                      "this step starts from attributes and other nodes alike");
    if (follows_attached || term->step.axis == AXIS_DESCENDANT_OR_SELF)
        return split_last_step(rewriter, term, m, use, out);
    const ParsedRule *rule = find_rule(rewriter, term, m->step.axis, use);
    if (rule == NULL)
        return refuse(rewriter, m->step.span,
                      "the negation of this step takes a join, which rule set 2 does not make");
    Move n = {term->step, term->condition};
    bool is_union = rule->to->kind == EXPR_UNION;
    for (size_t i = 0; i < (is_union ? rule->to->operand_count : 1); i++) {
        const Expr *path = is_union ? rule->to->operands[i] : rule->to;
        Move *moves = rewriter_new(rewriter, path->step_count, sizeof *moves);
        if (moves == NULL)
            return false;
        for (size_t j = 0; j < path->step_count; j++)
            moves[j] = instantiate(rewriter, &path->steps[j], &n, m);
        if (!add_moves(rewriter, term->before, moves, path->step_count, out))
            return false;
    }
    return true;
}

static bool is_context(const Term *term) {
    return term->before == NULL && term->origin->kind == EXPR_CONTEXT;
}

static const Condition *term_as_test(Rewriter *rewriter, const Term *term) {
    const Condition *test = &always;
    for (; term != NULL; term = term->before)
        test = condition_step(rewriter, term->step, condition_and(rewriter, term->condition, test));
    return test;
}

// A forward test that looks back, as tests that do so at their first step or not at all.
static const Condition *lift(Rewriter *rewriter, const Condition *test, unsigned kinds) {
    const Term *context = start_term(rewriter, make_origin(rewriter, EXPR_CONTEXT), kinds);
    Terms terms = {0};
    if (context == NULL || !add_move(rewriter, context, &(Move){test->step, test->first}, &terms))
        return NULL;
    const Condition *any = &never;
    for (const Alternative *each = terms.first; each != NULL; each = each->next)
        any = condition_or(rewriter, any, term_as_test(rewriter, each->term));
    return any;
}

// A test on a step that no rule takes as it is, put another way; else the test itself.
static const Condition *restate(Rewriter *rewriter, const Condition *test, unsigned kinds) {
    const Step *step = &test->step;
    if (step_kinds(kinds, step->axis, &step->test) == 0)
        return &never;
    if (step->axis == AXIS_SELF)
        return condition_and(rewriter, condition_step(rewriter, *step, &always), test->first);
    if (step->axis == AXIS_ANCESTOR_OR_SELF)
        return condition_or(rewriter,
                            condition_step(rewriter, step_on(AXIS_SELF, *step), test->first),
                            condition_step(rewriter, step_on(AXIS_ANCESTOR, *step), test->first));
    return axis_info[step->axis].reverse ? test : lift(rewriter, test, kinds);
}

// `test` looks back, and is no negation; `negated` says whether it must fail.
static bool add_backward_test(Rewriter *rewriter, const Term *term, const Condition *test,
                              bool negated, Terms *out) {
    if (test->kind == CONDITION_STEP) {
        const Condition *other = restate(rewriter, test, term->kinds);
        if (other == test)
            return apply_rule(rewriter, term, &(Move){test->step, test->first},
                              negated ? USE_NEGATED_TEST : USE_TEST, out);
        return add_test(rewriter, term, negated ? condition_not(rewriter, other) : other, out);
    }
    Move parts[] = {test_move(negated ? condition_not(rewriter, test->first) : test->first),
                    test_move(negated ? condition_not(rewriter, test->second) : test->second)};
    if ((test->kind == CONDITION_AND) != negated)
        return add_moves(rewriter, term, parts, COUNT_OF(parts), out);
    return add_move(rewriter, term, &parts[0], out) && add_move(rewriter, term, &parts[1], out);
}

// Narrows the term by the node test of a self step.
static const Term *narrow(Rewriter *rewriter, const Term *term, const Step *self) {
    Term narrowed = *term;
    const NodeTest *old = &term->step.test, *new = &self->test;
    narrowed.kinds &= new->kinds;
    bool is_open = old->prefix.data == NULL && old->local.data == NULL && old->uri.data == NULL;
    bool adds_name = new->prefix.data != NULL || new->local.data != NULL || new->uri.data != NULL;
    if (narrowed.kinds == 0 || (old->local.data != NULL && new->local.data != NULL &&
                                !str_equal(old->local, new->local))) {
        narrowed.condition = &never;
    } else if ((!adds_name && narrowed.kinds == term->kinds) ||
               str_equal(term->step.test_text, self->test_text)) {
        return term;
    } else if (is_open && term->step.predicate_count == 0) {
        narrowed.step.test = *new;
        narrowed.step.test_text = self->test_text;
    } else {
        narrowed.condition =
            condition_and(rewriter, term->condition, condition_step(rewriter, *self, &always));
    }
    return keep(rewriter, &narrowed);
}

static bool is_self_test(const Condition *test) {
    return test->kind == CONDITION_STEP && test->step.axis == AXIS_SELF &&
           test->step.predicate_count == 0;
}

static bool add_test(Rewriter *rewriter, const Term *term, const Condition *test, Terms *out) {
    if (term == NULL || test == NULL)
        return false;
    if (test == &always || term->condition == &never)
        return emit(rewriter, term, out);
    if (is_self_test(test))
        return add_move(rewriter, term, &(Move){test->step, test->first}, out);
    if (!test->looks_back || term->escaped || is_context(term)) {
        Term tested = *term;
        tested.condition = condition_and(rewriter, term->condition, test);
        return emit(rewriter, keep(rewriter, &tested), out);
    }
    bool negated = test->kind == CONDITION_NOT;
    bool ok = ++rewriter->depth > DEEPEST_RULES
                  ? refuse_size(rewriter) != NULL
                  : add_backward_test(rewriter, term, negated ? test->first : test, negated, out);
    rewriter->depth--;
    return ok;
}

static bool add_reverse_move(Rewriter *rewriter, const Term *term, const Move *move, Terms *out) {
    if (move->step.axis != AXIS_ANCESTOR_OR_SELF)
        return apply_rule(rewriter, term, move, USE_STEP, out);
    // Lemma 3.1.6.
    Move parts[] = {{step_on(AXIS_SELF, move->step), move->condition},
                    {step_on(AXIS_ANCESTOR, move->step), move->condition}};
    return add_move(rewriter, term, &parts[0], out) && add_move(rewriter, term, &parts[1], out);
}

static bool add_move(Rewriter *rewriter, const Term *term, const Move *move, Terms *out) {
    const Step *step = &move->step;
    unsigned kinds = step_kinds(term->kinds, step->axis, &step->test);
    // Lemma 3.2, and its like for other kinds of node.
    if (move->condition == NULL || move->condition == &never || kinds == 0)
        return move->condition != NULL;
    bool stays = step->axis == AXIS_SELF ||
                 (step->axis == AXIS_DESCENDANT_OR_SELF && !(term->kinds & KINDS_PARENT));
    if (stays && step->predicate_count == 0) {
        Step self = step_on(AXIS_SELF, *step);
        return add_test(rewriter, narrow(rewriter, term, &self), move->condition, out);
    }
    bool reverse = axis_info[step->axis].reverse;
    if (reverse && !term->escaped && !is_context(term)) {
        bool ok = ++rewriter->depth > DEEPEST_RULES ? refuse_size(rewriter) != NULL
                                                    : add_reverse_move(rewriter, term, move, out);
        rewriter->depth--;
        return ok;
    }
    Term longer = {term, term->origin, *step, &always, kinds, term->escaped || reverse};
    // //n is /descendant::n, and needs fewer rules.
    if (step->axis == AXIS_CHILD && step->predicate_count == 0 && term->condition == &always &&
        term->step.axis == AXIS_DESCENDANT_OR_SELF && term->step.predicate_count == 0 &&
        step_tests_nothing(&term->step)) {
        longer.before = term->before;
        longer.step.axis = AXIS_DESCENDANT;
    }
    return add_test(rewriter, keep(rewriter, &longer), move->condition, out);
}

static bool add_nodes(Rewriter *rewriter, const Expr *nodes, unsigned kinds, Terms *out) {
    if (nodes->kind == EXPR_UNION) {
        for (size_t i = 0; i < nodes->operand_count; i++)
            if (!add_nodes(rewriter, nodes->operands[i], kinds, out))
                return false;
        return true;
    }
    if (nodes->kind != EXPR_PATH && !is_plain_filter(nodes))
        return emit(
            rewriter,
            start_term(rewriter, rare_expr(rewriter, nodes, kinds), selected_kinds(nodes, kinds)),
            out);
    Terms terms = {0};
    if (!add_nodes(rewriter, nodes->operands[0], kinds, &terms))
        return false;
    kinds = selected_kinds(nodes->operands[0], kinds);
    Move move =
        test_move(condition_of_all(rewriter, nodes->operands + 1, nodes->operand_count - 1, kinds));
    bool ok = move.condition != NULL && advance(rewriter, &terms, &move);
    for (size_t i = 0; i < nodes->step_count && terms.count > 0 && ok; i++) {
        move.step = nodes->steps[i];
        kinds = step_kinds(kinds, move.step.axis, &move.step.test);
        move.condition = condition_split(rewriter, &move.step, kinds);
        ok = advance(rewriter, &terms, &move);
    }
    for (const Alternative *each = terms.first; each != NULL && ok; each = each->next)
        ok = emit(rewriter, each->term, out);
    return ok;
}

static const Expr *term_as_path(Rewriter *rewriter, const Term *last, Span span) {
    const Expr *origin = last->origin;
    size_t count = 0;
    for (const Term *term = last; term != NULL; term = term->before) {
        if (term->escaped || term->condition->looks_back)
            return refuse_relative(rewriter, span);
        count +=
            term->before != NULL || term->condition != &always || !step_tests_nothing(&term->step);
    }
    Step *steps = rewriter_new(rewriter, count + 1, sizeof *steps);
    const Term *term = last;
    for (size_t i = count; i-- > 0 && steps != NULL && term != NULL; term = term->before) {
        steps[i] = term->step;
        if (!condition_attach(rewriter, term->condition, &steps[i], term->kinds))
            return NULL;
    }
    return steps != NULL ? make_path(rewriter, origin, steps, count) : NULL;
}

const Expr *specific_path(Rewriter *rewriter, const Expr *path, unsigned kinds) {
    Terms terms = {0};
    if (!add_nodes(rewriter, path, kinds, &terms))
        return NULL;
    const Expr **paths = rewriter_new(rewriter, terms.count + 1, sizeof(const Expr *));
    size_t count = 0;
    for (const Alternative *each = terms.first; each != NULL; each = each->next)
        if (paths == NULL ||
            (paths[count++] = term_as_path(rewriter, each->term, path->span)) == NULL)
            return NULL;
    return make_union(rewriter, paths, count);
}
