// What a streamed job's memory depends on, for --explain. Whatever is not named here is bounded by
// the budget, through piecemeal computations, results in parts and scouts.
#include "engine/stream/compile/formula.h"

#include "base/invariant.h"

typedef struct {
    bool content;   // some node is held with all that is inside it
    bool digits;    // a text is held for as long as it may be a number
    bool match;     // or the start of a match
    bool undecided; // candidates can pile up in a way that a scout cannot help
    bool distinct;
    bool looks_ahead, sends_content;
} Factors;

static bool may_be_large(unsigned kinds) {
    return (kinds & (KINDS_PARENT | KINDS_TEXT)) != 0;
}

static bool follows(const Formula *formula) {
    return formula->axis == AXIS_FOLLOWING || formula->axis == AXIS_FOLLOWING_SIBLING;
}

// A scout can tell that a first node is missing, but cannot bring one that comes late. So the
// contexts wait for it, and the results behind them; unless it is only a predicate's candidate
// that waits, for a node inside it, since a scout gives that its answer.
static bool waits_for_first_node(const StreamPlan *plan, const Term *term) {
    for (const Formula *step = &plan->formulas[term->formula];
         step->kind == FORMULA_GATHER && step->gather == GATHER_FIRST;
         step = &plan->formulas[step->operand]) {
        if (formula_looks_ahead(step))
            return true;
        if (step->is_last_step)
            break;
    }
    return false;
}

// It `waits_alone` if no results pile up behind its node, as they do behind a row.
static void add_computation(const StreamPlan *plan, const Computation *computation,
                            bool waits_alone, Factors *factors) {
    const Computation *form = computation->piecemeal != NULL ? computation->piecemeal : computation;
    factors->content |= form->reads_content;
    for (size_t i = 0; i < form->term_count; i++) {
        const Term *term = &form->terms[i];
        const Formula *formula = &plan->formulas[term->formula];
        bool looks_outside = i < computation->term_count;
        // In a/../b[last()], every a waits for the same b.
        bool turns_back = !formula->rest_goes_forward;
        if (looks_outside || turns_back || !waits_alone)
            factors->undecided |= waits_for_first_node(plan, term);
        factors->undecided |= !waits_alone && formula_accumulates(formula);
    }
}

static void add_formula(const StreamPlan *plan, const Formula *formula, Factors *factors) {
    factors->looks_ahead |= formula_looks_ahead(formula);
    switch (formula->kind) {
    case FORMULA_TEST:
    case FORMULA_AND:
    case FORMULA_AND_NOT:
    case FORMULA_OR:
    case FORMULA_AXIS:
    case FORMULA_NEAR_END:
        break;
    case FORMULA_PREDICATE:
        add_computation(plan, &formula->computation, true, factors);
        factors->undecided |= (formula->expr->uses & USES_SIZE) != 0;
        break;
    case FORMULA_NTH_HAS:
    case FORMULA_IS_NTH:
        factors->undecided |= follows(formula);
        break;
    case FORMULA_GATHER:
        factors->undecided |= follows(formula);
        factors->content |= formula->is_last_step && formula->wants_content &&
                            may_be_large(plan->formulas[formula->members].kinds);
        break;
    case FORMULA_SUMMARY:
        factors->digits |= formula->summary->kind == SUMMARY_NUMBER;
        factors->match |= formula->summary->kind == SUMMARY_MATCH;
        break;
    case FORMULA_REDUCTION: // each member, and a context inside many others
        factors->content = true;
        break;
    }
}

static void add_collector(const StreamPlan *plan, const Collector *collector, Factors *factors) {
    bool content =
        collector->holds_content && may_be_large(plan->formulas[collector->formula].kinds);
    bool in_parts = collector->kind == COLLECT_RESULTS && plan->job->sink.takes_parts;
    factors->sends_content |= content && in_parts;
    factors->content |= content && !in_parts;
    factors->distinct |= collector->distinct;
    for (size_t i = 0; i < collector->computation_count; i++)
        add_computation(plan, &collector->computations[i], collector->kind == COLLECT_FIRST,
                        factors);
}

static void add_if(bool condition, const char *phrase, Buffer *out) {
    if (condition)
        buffer_format(out, "; %s", phrase);
}

void stream_explain_memory(const StreamPlan *plan, Buffer *out) {
    Factors factors = {0};
    for (size_t id = 0; id < plan->formula_count; id++)
        if (plan->formulas[id].need != NEEDED_NEVER)
            add_formula(plan, &plan->formulas[id], &factors);
    for (size_t i = 0; i < plan->collector_count; i++)
        add_collector(plan, &plan->collectors[i], &factors);

    buffer_add(out, STR("the depth of nesting"));
    add_if(factors.content, "the largest node whose content is read whole", out);
    add_if(factors.digits, "the longest run of zeros or of decimal places in a text", out);
    add_if(factors.match, "the rest of a node in which the start of a match is very long", out);
    add_if(factors.undecided,
           "the nodes that wait for later nodes, text or last(), and the results behind them", out);
    add_if(factors.looks_ahead && !factors.undecided && stream_stops_at_a_scalar(plan),
           "from a pipe, the nodes that later input has yet to decide", out);
    add_if(factors.distinct, "the number of distinct values", out);
    add_if(plan->job->paths, "the number of different names among siblings", out);

    if (factors.looks_ahead)
        buffer_format(
            out,
            "\nlate answers: results that wait for one go to a temporary file, or once %d "
            "MB wait, the input that follows does; a file may be read again instead",
            STREAM_BUDGET >> 20);
    if (factors.sends_content)
        buffer_add(out,
                   STR("\nlarge results: printed as they are read; those inside them wait in a "
                       "temporary file"));
    if (plan->job->query_count > 1)
        buffer_add(out, STR("\nlater queries: their results wait in a temporary file"));
}
