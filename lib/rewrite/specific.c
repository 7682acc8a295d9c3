// The algorithm rare of "XPath: Looking Forward", with its rule set 2 (rules.c).
//
// A path is rebuilt from left to right, as a union of terms: paths with no reverse step. A forward
// step is simply appended to each term. For a reverse step, or a predicate that begins with one,
// the rule for the term's last step says what to add to the rest of the term instead. Adding
// parent::m to /descendant::a/child::b adds self::m[child::b] to /descendant::a. If that is a
// reverse step again, the same happens one step further left, until the root absorbs it. Time and
// size can be exponential in the query, so both are capped.
//
// A predicate that begins with a forward step and has a reverse one inside, as [b/ancestor::c]
// does, is rewritten in the same way from its own context node. That leaves reverse steps only at
// its start, where the rules can take them.
#include "query/query.h"
#include "rewrite/rewriter.h"
#include "rewrite/rules.h"

enum { DEEPEST_RULES = 2000 };

// Where the reverse step stands: p/n/parent::m, p/n[parent::m] or p/n[not(parent::m)].
typedef enum { RULE_FOR_STEP, RULE_FOR_TEST, RULE_FOR_NEGATED_TEST } RuleKind;

// What the left side of a rule matches, and its right side.
struct ParsedRule {
    bool from_root;
    Axis forward, reverse;
    RuleKind kind;
    const Expr *to;
};

// A path, as its last step and a link to the path before that, so that terms share their
// beginnings. The shortest is the origin alone, with a self step and nothing `before`.
typedef struct Term Term;
struct Term {
    const Term *before;
    const Expr *origin;
    Step step;
    const Condition *condition; // the predicates of the step
    unsigned kinds;             // that it can select
    // It begins with a reverse step from the context node. That can only be part of a predicate,
    // and the rules take it later, so for now any step is simply appended.
    bool leaves_context;
};

typedef struct TermLink TermLink;
struct TermLink {
    const Term *term;
    TermLink *next;
};

// A union of terms, as a list.
typedef struct {
    TermLink *first, *last;
    size_t count;
} Terms;

// A step, and what must hold where it leads.
typedef struct {
    Step step;
    const Condition *condition;
} Move;

// These add to `out` the terms that together mean term/move, and term[test].
static bool add_move(Rewriter *rewriter, const Term *term, const Move *move, Terms *out);
static bool add_test(Rewriter *rewriter, const Term *term, const Condition *test, Terms *out);

static ParsedRule parse_rule(const Expr *from, const Expr *to) {
    bool from_root = from->operands[0]->kind == EXPR_ROOT;
    const Step *forward = &from->steps[!from_root];
    if (forward->predicate_count == 0)
        return (ParsedRule){from_root, forward->axis, forward[1].axis, RULE_FOR_STEP, to};
    const Expr *test = forward->predicates[0];
    bool negated = expr_is_call(test, FN_NOT);
    const Expr *path = (negated ? test->operands[0] : test)->operands[0];
    return (ParsedRule){from_root, forward->axis, path->steps[0].axis,
                        negated ? RULE_FOR_NEGATED_TEST : RULE_FOR_TEST, to};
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

static const Term *copy_term(Rewriter *rewriter, const Term *parts) {
    Term *term = parts->condition != NULL ? rewriter_new(rewriter, 1, sizeof *term) : NULL;
    if (term != NULL)
        *term = *parts;
    return term;
}

static bool add_term(Rewriter *rewriter, const Term *term, Terms *out) {
    if (term == NULL || term->condition == &never)
        return term != NULL;
    TermLink *link = rewriter_new(rewriter, 1, sizeof *link);
    if (link == NULL)
        return false;
    link->term = term;
    *(out->last != NULL ? &out->last->next : &out->first) = link;
    out->last = link;
    out->count++;
    return true;
}

static const Term *start_term(Rewriter *rewriter, const Expr *origin, unsigned kinds) {
    Term start = {.origin = origin,
                  .step = step_any(AXIS_SELF, (Span){0}),
                  .condition = &always,
                  .kinds = kinds};
    return origin != NULL ? copy_term(rewriter, &start) : NULL;
}

// Replaces each of `terms` by what adding `move` makes of it.
static bool add_move_to_all(Rewriter *rewriter, Terms *terms, const Move *move) {
    const TermLink *each = terms->first;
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
    bool ok = add_term(rewriter, term, &terms);
    for (size_t i = 0; i + 1 < count && ok; i++)
        ok = add_move_to_all(rewriter, &terms, &moves[i]);
    for (const TermLink *each = terms.first; each != NULL && ok; each = each->next)
        ok = add_move(rewriter, each->term, &moves[count - 1], out);
    return ok;
}

// A step of a rule's right side, with the query's own steps in place of the letters n and m. The
// letter p stands for the term so far, and so becomes a self step.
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
                                   RuleKind kind) {
    Axis forward = term->step.axis == AXIS_NAMESPACE ? AXIS_ATTRIBUTE : term->step.axis;
    for (const ParsedRule *rule = rewriter->rules; rule < rewriter->rules + rule_count; rule++)
        if (rule->forward == forward && rule->reverse == reverse && rule->kind == kind &&
            (!rule->from_root || term->before->kinds == KINDS_ROOT))
            return rule;
    return NULL;
}

static Move reverse_move(Rewriter *rewriter, const Move *m, RuleKind kind) {
    if (kind == RULE_FOR_STEP)
        return *m;
    const Condition *test = condition_step(rewriter, m->step, m->condition);
    return test_move(kind == RULE_FOR_TEST ? test : condition_not(rewriter, test));
}

// Splits a last step that no rule covers into two that rules do: descendant-or-self by Lemma 3.1.7,
// and following from an attribute into the descendants of its element and what follows that.
static bool split_last_step(Rewriter *rewriter, const Term *term, const Move *m, RuleKind kind,
                            Terms *out) {
    bool follows = term->step.axis == AXIS_FOLLOWING;
    Move moves[] = {
        {step_any(follows ? AXIS_PARENT : AXIS_SELF, term->step.span), &always},
        {step_on(follows ? AXIS_FOLLOWING : AXIS_SELF, term->step), term->condition},
        reverse_move(rewriter, m, kind),
    };
    if (!add_moves(rewriter, term->before, moves, COUNT_OF(moves), out))
        return false;
    moves[1].step.axis = AXIS_DESCENDANT;
    return add_moves(rewriter, term->before, moves, COUNT_OF(moves), out);
}

static bool apply_rule(Rewriter *rewriter, const Term *term, const Move *m, RuleKind kind,
                       Terms *out) {
    if (term->before == NULL || term->step.predicate_count > 0)
        return refuse(rewriter, m->step.span,
                      "no specific rule moves a reverse step past a position or a function");
    unsigned from = term->before->kinds;
    bool follows_attached = term->step.axis == AXIS_FOLLOWING && (from & KINDS_ATTACHED);
    if (follows_attached && (from & ~(unsigned)KINDS_ATTACHED))
        return refuse(rewriter, term->step.span,
                      "this step starts from attributes and other nodes alike");
    if (follows_attached || term->step.axis == AXIS_DESCENDANT_OR_SELF)
        return split_last_step(rewriter, term, m, kind, out);
    const ParsedRule *rule = find_rule(rewriter, term, m->step.axis, kind);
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

// Rewrites a test that has a reverse step after a forward one, so that any reverse step comes
// first: b[ancestor::c] becomes ancestor-or-self::c and b.
static const Condition *move_reverse_steps_first(Rewriter *rewriter, const Condition *test,
                                                 unsigned kinds) {
    const Term *context = start_term(rewriter, make_origin(rewriter, EXPR_CONTEXT), kinds);
    Terms terms = {0};
    if (context == NULL || !add_move(rewriter, context, &(Move){test->step, test->first}, &terms))
        return NULL;
    const Condition *any = &never;
    for (const TermLink *each = terms.first; each != NULL; each = each->next)
        any = condition_or(rewriter, any, term_as_test(rewriter, each->term));
    return any;
}

// The rules take a test only if it begins with a reverse step other than ancestor-or-self. This
// gives any other in terms of those, and one that they take unchanged.
static const Condition *restate_for_rules(Rewriter *rewriter, const Condition *test,
                                          unsigned kinds) {
    const Step *step = &test->step;
    if (step_kinds(kinds, step->axis, &step->test) == 0)
        return &never;
    if (step->axis == AXIS_SELF)
        return condition_and(rewriter, condition_step(rewriter, *step, &always), test->first);
    if (step->axis == AXIS_ANCESTOR_OR_SELF)
        return condition_or(rewriter,
                            condition_step(rewriter, step_on(AXIS_SELF, *step), test->first),
                            condition_step(rewriter, step_on(AXIS_ANCESTOR, *step), test->first));
    return axis_info[step->axis].reverse ? test : move_reverse_steps_first(rewriter, test, kinds);
}

// `test` has a reverse step, and is no negation; `negated` says whether it must fail.
static bool add_backward_test(Rewriter *rewriter, const Term *term, const Condition *test,
                              bool negated, Terms *out) {
    if (test->kind == CONDITION_STEP) {
        const Condition *other = restate_for_rules(rewriter, test, term->kinds);
        if (other == test)
            return apply_rule(rewriter, term, &(Move){test->step, test->first},
                              negated ? RULE_FOR_NEGATED_TEST : RULE_FOR_TEST, out);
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
    bool has_no_name = old->prefix.data == NULL && old->local.data == NULL && old->uri.data == NULL;
    bool adds_name = new->prefix.data != NULL || new->local.data != NULL || new->uri.data != NULL;
    if (narrowed.kinds == 0 || (old->local.data != NULL && new->local.data != NULL &&
                                !str_equal(old->local, new->local))) {
        narrowed.condition = &never;
    } else if ((!adds_name && narrowed.kinds == term->kinds) ||
               str_equal(term->step.test_text, self->test_text)) {
        return term;
    } else if (has_no_name && term->step.predicate_count == 0) {
        narrowed.step.test = *new;
        narrowed.step.test_text = self->test_text;
    } else {
        narrowed.condition =
            condition_and(rewriter, term->condition, condition_step(rewriter, *self, &always));
    }
    return copy_term(rewriter, &narrowed);
}

static bool is_self_test(const Condition *test) {
    return test->kind == CONDITION_STEP && test->step.axis == AXIS_SELF &&
           test->step.predicate_count == 0;
}

static bool add_test(Rewriter *rewriter, const Term *term, const Condition *test, Terms *out) {
    if (term == NULL || test == NULL)
        return false;
    if (test == &always || term->condition == &never)
        return add_term(rewriter, term, out);
    if (is_self_test(test))
        return add_move(rewriter, term, &(Move){test->step, test->first}, out);
    if (!test->has_reverse_step || term->leaves_context || is_context(term)) {
        Term tested = *term;
        tested.condition = condition_and(rewriter, term->condition, test);
        return add_term(rewriter, copy_term(rewriter, &tested), out);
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
        return apply_rule(rewriter, term, move, RULE_FOR_STEP, out);
    // ancestor-or-self is the union of self and ancestor: the paper's Lemma 3.1.6.
    Move parts[] = {{step_on(AXIS_SELF, move->step), move->condition},
                    {step_on(AXIS_ANCESTOR, move->step), move->condition}};
    return add_move(rewriter, term, &parts[0], out) && add_move(rewriter, term, &parts[1], out);
}

static bool add_move(Rewriter *rewriter, const Term *term, const Move *move, Terms *out) {
    const Step *step = &move->step;
    unsigned kinds = step_kinds(term->kinds, step->axis, &step->test);
    // A step that can select nothing, such as the root's parent, drops the term (Lemma 3.2).
    if (move->condition == NULL || move->condition == &never || kinds == 0)
        return move->condition != NULL;
    bool stays = step->axis == AXIS_SELF ||
                 (step->axis == AXIS_DESCENDANT_OR_SELF && !(term->kinds & KINDS_PARENT));
    if (stays && step->predicate_count == 0) {
        Step self = step_on(AXIS_SELF, *step);
        return add_test(rewriter, narrow(rewriter, term, &self), move->condition, out);
    }
    bool reverse = axis_info[step->axis].reverse;
    if (reverse && !term->leaves_context && !is_context(term)) {
        bool ok = ++rewriter->depth > DEEPEST_RULES ? refuse_size(rewriter) != NULL
                                                    : add_reverse_move(rewriter, term, move, out);
        rewriter->depth--;
        return ok;
    }
    Term longer = {term, term->origin, *step, &always, kinds, term->leaves_context || reverse};
    // //n is /descendant::n, and needs fewer rules.
    if (step->axis == AXIS_CHILD && step->predicate_count == 0 && term->condition == &always &&
        term->step.axis == AXIS_DESCENDANT_OR_SELF && term->step.predicate_count == 0 &&
        step_tests_nothing(&term->step)) {
        longer.before = term->before;
        longer.step.axis = AXIS_DESCENDANT;
    }
    return add_test(rewriter, copy_term(rewriter, &longer), move->condition, out);
}

static bool add_nodes(Rewriter *rewriter, const Expr *nodes, unsigned kinds, Terms *out) {
    if (nodes->kind == EXPR_UNION) {
        for (size_t i = 0; i < nodes->operand_count; i++)
            if (!add_nodes(rewriter, nodes->operands[i], kinds, out))
                return false;
        return true;
    }
    if (nodes->kind != EXPR_PATH && !is_plain_filter(nodes))
        return add_term(rewriter,
                        start_term(rewriter, rare_expr(rewriter, nodes, kinds),
                                   expr_selected_kinds(nodes, kinds)),
                        out);
    Terms terms = {0};
    if (!add_nodes(rewriter, nodes->operands[0], kinds, &terms))
        return false;
    kinds = expr_selected_kinds(nodes->operands[0], kinds);
    Move move =
        test_move(condition_of_all(rewriter, nodes->operands + 1, nodes->operand_count - 1, kinds));
    bool ok = move.condition != NULL && add_move_to_all(rewriter, &terms, &move);
    for (size_t i = 0; i < nodes->step_count && terms.count > 0 && ok; i++) {
        move.step = nodes->steps[i];
        kinds = step_kinds(kinds, move.step.axis, &move.step.test);
        move.condition = condition_split(rewriter, &move.step, kinds);
        ok = add_move_to_all(rewriter, &terms, &move);
    }
    for (const TermLink *each = terms.first; each != NULL && ok; each = each->next)
        ok = add_term(rewriter, each->term, out);
    return ok;
}

static const Expr *term_as_path(Rewriter *rewriter, const Term *last, Span span) {
    const Expr *origin = last->origin;
    size_t count = 0;
    for (const Term *term = last; term != NULL; term = term->before) {
        if (term->leaves_context || term->condition->has_reverse_step)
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
    for (const TermLink *each = terms.first; each != NULL; each = each->next)
        if (paths == NULL ||
            (paths[count++] = term_as_path(rewriter, each->term, path->span)) == NULL)
            return NULL;
    return make_union(rewriter, paths, count);
}
