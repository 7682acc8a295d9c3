// Paths as formulas. A path that selects, as a/b does in //r/a/b, is followed from its first step
// to its last: b[parent::a[parent::r]]. A path that tests, as in //r[a/b], is followed from its
// last step back to its first: r[child::a[child::b]]. So is a path whose count or first node is
// wanted, with numbers in place of truths.
#include "engine/stream/compile/compiler.h"

#include "query/positions.h"

static const Selection NO_SELECTION = {NO_FORMULA, {NO_FORMULA, NULL}};

static Group group_of_axis(Axis axis) {
    switch (axis) {
    case AXIS_SELF:
    case AXIS_PARENT:
        return GROUP_ALONE;
    case AXIS_CHILD:
    case AXIS_ATTRIBUTE:
    case AXIS_NAMESPACE:
        return GROUP_SIBLINGS;
    case AXIS_DESCENDANT:
    case AXIS_DESCENDANT_OR_SELF:
    case AXIS_FOLLOWING_SIBLING:
    case AXIS_FOLLOWING:
    case AXIS_ANCESTOR:
    case AXIS_ANCESTOR_OR_SELF:
    case AXIS_PRECEDING_SIBLING:
    case AXIS_PRECEDING:
        return GROUP_DOCUMENT; // right only for the root's descendants
    }
    UNREACHABLE();
}

// Whether the step asks for positions that differ from one context to the next. In a[2] a node is
// the second or it is not; in following::a[2] that depends on where the step starts.
static bool counts_from_each_context(const Step *step, unsigned context_kinds) {
    return step_is_positional(step) && group_of_axis(step->axis) == GROUP_DOCUMENT &&
           !(axis_descends(step->axis) && context_kinds == KINDS_ROOT);
}

// For such a step, like following::a[@k][2][b]: sets the axis, the members (a[@k], among the
// candidates) and the range of `nth`. Gives how many predicates that has used.
static size_t describe_nth(Compiler *compiler, const Step *step, unsigned context_kinds,
                           Selection candidates, Formula *nth) {
    size_t used = counted_predicates(step->predicates, step->predicate_count);
    EndRange range = {0};
    bool countable = counted_predicates(step->predicates, used - 1) == 0 &&
                     expr_is_end_range(step->predicates[used - 1], FARTHEST_POSITION, &range) &&
                     !range.negated &&
                     !(step->axis == AXIS_DESCENDANT_OR_SELF && context_kinds & KINDS_ATTACHED);
    nth->axis = step->axis;
    nth->range =
        (PositionRange){range.low, range.high, axis_info[step->axis].reverse == range.from_end};
    nth->members =
        countable ? filtered(compiler, step->predicates, used - 1, candidates, GROUP_ALONE)
                  : cannot_stream(compiler, step->span,
                                  "these positions cannot be counted on this axis in one pass");
    return used;
}

static bool step_can_fail(const Step *step) {
    for (size_t i = 0; i < step->predicate_count; i++)
        if (step->predicates[i]->can_fail)
            return true;
    return false;
}

// What the step selects before its predicates. `region` is the step's.
static FormulaId select_candidates(Compiler *compiler, Selection from, const Step *step,
                                   Region region) {
    if (region.formula == NO_FORMULA || axis_info[step->axis].reverse)
        return image(compiler, step->axis, from.formula, region.formula);
    if (from.formula == from.region.formula)
        return region.formula;
    // The region is test[parent::wider], say, which test[parent::from] implies.
    const Formula *parts = &compiler->formulas.items[region.formula];
    bool has_own_axis = step->axis != AXIS_SELF && parts->kind == FORMULA_AXIS;
    return image(compiler, step->axis, from.formula, has_own_axis ? parts->guard : region.formula);
}

static Selection select_step(Compiler *compiler, Selection from, const Step *step) {
    unsigned context_kinds = kinds_of(compiler, from.formula);
    Group group = group_of_axis(step->axis);
    Region region = region_after(compiler, from.region, step);
    // Positions are counted in the whole region, so as not to wait for the steps before. But a
    // predicate that can fail must be tried only on the nodes that those steps lead to.
    bool in_region = step_is_positional(step) && !step_can_fail(step);
    Selection to = {in_region ? region.formula : select_candidates(compiler, from, step, region),
                    region};
    size_t used = 0;
    if (counts_from_each_context(step, context_kinds)) {
        Formula nth = {.kind = FORMULA_IS_NTH, .operand = from.formula};
        used = describe_nth(compiler, step, context_kinds, to, &nth);
        nth.guard = nth.members;
        to.formula = add_formula(compiler, nth);
    } else if (in_region) {
        to.formula = filtered(compiler, step->predicates, step->predicate_count, to, group);
        if (from.formula != from.region.formula || axis_info[step->axis].reverse)
            to.formula = image(compiler, step->axis, from.formula, to.formula);
        return to;
    }
    if (used < step->predicate_count)
        to.formula =
            filtered(compiler, step->predicates + used, step->predicate_count - used, to, group);
    return to;
}

static Selection select_union(Compiler *compiler, const Expr *nodes) {
    Selection all = select_nodes(compiler, nodes->operands[0]);
    for (size_t i = 1; i < nodes->operand_count && all.formula != NO_FORMULA; i++) {
        Selection more = select_nodes(compiler, nodes->operands[i]);
        all.formula = combine(compiler, FORMULA_OR, all.formula, more.formula);
        all.region =
            (Region){combine(compiler, FORMULA_OR, all.region.formula, more.region.formula), NULL};
    }
    return all;
}

Selection select_nodes(Compiler *compiler, const Expr *nodes) {
    Selection selection;
    switch (form_of(nodes)) {
    case FORM_ROOT:
    case FORM_CONTEXT:
        selection.formula = kind_test(compiler, KINDS_ROOT);
        selection.region = (Region){selection.formula, NULL};
        return selection;
    case FORM_PATH:
        selection = select_nodes(compiler, nodes->operands[0]);
        for (size_t i = 0; i < nodes->step_count && selection.formula != NO_FORMULA; i++)
            selection = select_step(compiler, selection, &nodes->steps[i]);
        return selection;
    case FORM_FILTER:
        selection = select_nodes(compiler, nodes->operands[0]);
        selection.formula = filtered(compiler, nodes->operands + 1, nodes->operand_count - 1,
                                     selection, GROUP_DOCUMENT);
        return selection;
    case FORM_UNION:
        return select_union(compiler, nodes);
    case FORM_OPERATION:
    case FORM_CONDITIONAL:
    case FORM_LOOP:
    case FORM_OPAQUE:
        refuse_opaque(compiler, nodes);
        return NO_SELECTION;
    }
    UNREACHABLE();
}

Region region_of(Compiler *compiler, const Expr *nodes, Region context) {
    Region region;
    switch (nodes->uses == 0 ? FORM_ROOT : form_of(nodes)) {
    case FORM_ROOT: // or any node-set that is the same from every context
        return select_nodes(compiler, nodes).region;
    case FORM_CONTEXT:
        return context;
    case FORM_PATH:
        region = region_of(compiler, nodes->operands[0], context);
        for (size_t i = 0; i < nodes->step_count && region.formula != NO_FORMULA; i++)
            region = region_after(compiler, region, &nodes->steps[i]);
        return region;
    case FORM_FILTER:
        return region_of(compiler, nodes->operands[0], context);
    case FORM_UNION:
        region = region_of(compiler, nodes->operands[0], context);
        for (size_t i = 1; i < nodes->operand_count && region.formula != NO_FORMULA; i++) {
            FormulaId more = region_of(compiler, nodes->operands[i], context).formula;
            region = (Region){combine(compiler, FORMULA_OR, region.formula, more), NULL};
        }
        return region;
    case FORM_OPERATION:
    case FORM_CONDITIONAL:
    case FORM_LOOP:
    case FORM_OPAQUE:
        return (Region){refuse_opaque(compiler, nodes), NULL};
    }
    UNREACHABLE();
}

// The nodes of `from` from which the steps lead to one of `goal`.
static FormulaId steps_reaching(Compiler *compiler, const Step *step, size_t count, Region from,
                                FormulaId goal) {
    if (count == 0)
        return goal;
    Region region = region_after(compiler, from, step);
    if (region.formula == NO_FORMULA)
        return NO_FORMULA;
    goal = combine(compiler, FORMULA_AND, region.formula,
                   steps_reaching(compiler, step + 1, count - 1, region, goal));
    Selection candidates = {region.formula, region};
    unsigned context_kinds = kinds_of(compiler, from.formula);
    if (!counts_from_each_context(step, context_kinds)) {
        FormulaId passing = filtered(compiler, step->predicates, step->predicate_count, candidates,
                                     group_of_axis(step->axis));
        return preimage(compiler, step->axis, combine(compiler, FORMULA_AND, passing, goal),
                        from.formula);
    }
    Formula nth = {.kind = FORMULA_NTH_HAS, .guard = from.formula};
    size_t used = describe_nth(compiler, step, context_kinds, candidates, &nth);
    nth.operand = filtered(compiler, step->predicates + used, step->predicate_count - used,
                           (Selection){goal, region}, GROUP_ALONE);
    return add_formula(compiler, nth);
}

// In a[//b], every a asks the root whether it has such a descendant.
static FormulaId absolute_reaching(Compiler *compiler, const Expr *nodes, Region context,
                                   FormulaId goal) {
    FormulaId found = combine(compiler, FORMULA_AND, select_nodes(compiler, nodes).formula, goal);
    FormulaId root = image(compiler, AXIS_ANCESTOR_OR_SELF, found, kind_test(compiler, KINDS_ROOT));
    return preimage(compiler, AXIS_ANCESTOR_OR_SELF, root, context.formula);
}

static FormulaId filter_reaching(Compiler *compiler, const Expr *filter, Region context,
                                 FormulaId goal) {
    for (size_t i = 1; i < filter->operand_count; i++)
        if (expr_is_positional(filter->operands[i]))
            return cannot_stream(compiler, filter->operands[i]->span,
                                 "these positions are counted afresh from each candidate");
    Selection candidates = {goal, region_of(compiler, filter->operands[0], context)};
    goal = filtered(compiler, filter->operands + 1, filter->operand_count - 1, candidates,
                    GROUP_ALONE);
    return nodes_reaching(compiler, filter->operands[0], context, goal);
}

FormulaId nodes_reaching(Compiler *compiler, const Expr *nodes, Region context, FormulaId goal) {
    if (goal == NO_FORMULA)
        return NO_FORMULA;
    FormulaId any;
    switch (nodes->uses == 0 ? FORM_ROOT : form_of(nodes)) {
    case FORM_ROOT: // or any node-set that is the same from every context
        return absolute_reaching(compiler, nodes, context, goal);
    case FORM_CONTEXT:
        return combine(compiler, FORMULA_AND, context.formula, goal);
    case FORM_PATH:
        if (nodes->step_count > MAX_FORMULAS)
            return cannot_stream(compiler, nodes->span, "the query has too many steps");
        goal = steps_reaching(compiler, nodes->steps, nodes->step_count,
                              region_of(compiler, nodes->operands[0], context), goal);
        return nodes_reaching(compiler, nodes->operands[0], context, goal);
    case FORM_FILTER:
        return filter_reaching(compiler, nodes, context, goal);
    case FORM_UNION:
        any = nodes_reaching(compiler, nodes->operands[0], context, goal);
        for (size_t i = 1; i < nodes->operand_count && any != NO_FORMULA; i++)
            any = combine(compiler, FORMULA_OR, any,
                          nodes_reaching(compiler, nodes->operands[i], context, goal));
        return any;
    case FORM_OPERATION:
    case FORM_CONDITIONAL:
    case FORM_LOOP:
    case FORM_OPAQUE:
        return refuse_opaque(compiler, nodes);
    }
    UNREACHABLE();
}

// What is known of the nodes that some steps select from one context.
typedef struct {
    bool single; // there is at most one
    bool flat;   // none lies inside another
} Spread;

// False if the step may reach one node from two of them, so that adding up counts would be wrong.
static bool spread_over(Spread *spread, const Step *step) {
    Spread from = *spread;
    EndRange range;
    size_t counted = counted_predicates(step->predicates, step->predicate_count);
    bool one = counted > 0 &&
               expr_is_end_range(step->predicates[counted - 1], FARTHEST_POSITION, &range) &&
               !range.negated && range.low == range.high;
    spread->single = from.single && (one || step->axis == AXIS_SELF || step->axis == AXIS_PARENT);
    switch (step->axis) {
    case AXIS_SELF:
    case AXIS_CHILD:
    case AXIS_ATTRIBUTE:
    case AXIS_NAMESPACE:
        return true;
    case AXIS_DESCENDANT:
    case AXIS_DESCENDANT_OR_SELF:
        spread->flat = spread->single;
        return from.flat;
    case AXIS_PARENT:
    case AXIS_FOLLOWING_SIBLING:
    case AXIS_PRECEDING_SIBLING:
        return from.single;
    case AXIS_ANCESTOR:
    case AXIS_ANCESTOR_OR_SELF:
    case AXIS_FOLLOWING:
    case AXIS_PRECEDING:
        spread->flat = spread->single;
        return from.single;
    }
    UNREACHABLE();
}

static bool reaches_each_node_once(const Expr *path) {
    Spread spread = {true, true};
    for (size_t i = 0; i < path->step_count; i++)
        if (!spread_over(&spread, &path->steps[i]))
            return false;
    return true;
}

// Completes `gather`, whose guard, axis and members are set. `rest` is the gather of the steps
// after it, unless it is the last.
static FormulaId add_gather(Compiler *compiler, Formula gather, bool is_last, FormulaId rest) {
    gather.is_last_step = gather.rest_goes_forward = is_last;
    gather.operand = is_last ? gather.members : rest;
    if (!is_last && rest != NO_FORMULA) {
        const Formula *next = &compiler->formulas.items[rest];
        gather.rest_goes_forward = next->rest_goes_forward && !axis_info[next->axis].reverse;
    }
    return add_formula(compiler, gather);
}

// `model` has what all the path's gathers share.
static FormulaId gather_steps(Compiler *compiler, const Step *step, size_t count, Selection from,
                              const Formula *model) {
    Region region = region_after(compiler, from.region, step);
    Selection to = {region.formula, region};
    unsigned context_kinds = kinds_of(compiler, from.formula);
    Formula gather = *model;
    gather.guard = from.formula;
    gather.axis = step->axis;
    gather.has_range = counts_from_each_context(step, context_kinds);
    size_t used = step->predicate_count;
    if (gather.has_range)
        used = describe_nth(compiler, step, context_kinds, to, &gather);
    else
        gather.members = filtered(compiler, step->predicates, used, to, group_of_axis(step->axis));
    to.formula = gather.members;
    if (to.formula == NO_FORMULA)
        return NO_FORMULA;
    if (used < step->predicate_count) {
        // a[1][b] is a[1]/self::node()[b].
        Step *steps = ARENA_NEW(compiler->arena, Step, count);
        compiler->out_of_memory |= steps == NULL;
        if (steps == NULL)
            return NO_FORMULA;
        memcpy(steps, step, count * sizeof *steps);
        steps->axis = AXIS_SELF;
        steps->predicates += used;
        steps->predicate_count -= used;
        return add_gather(compiler, gather, false, gather_steps(compiler, steps, count, to, model));
    }
    FormulaId rest =
        count > 1 ? gather_steps(compiler, step + 1, count - 1, to, model) : NO_FORMULA;
    return add_gather(compiler, gather, count == 1, rest);
}

FormulaId gather_nodes(Compiler *compiler, const Expr *nodes, Selection contexts, GatherKind kind,
                       bool wants_content) {
    const Expr *start = form_of(nodes) == FORM_PATH ? nodes->operands[0] : nodes;
    Form form = form_of(start);
    if ((form != FORM_CONTEXT && form != FORM_ROOT) || nodes->can_fail ||
        nodes->step_count > MAX_FORMULAS ||
        (kind == GATHER_COUNT && !reaches_each_node_once(nodes)))
        return NO_FORMULA;
    Formula model = {.kind = FORMULA_GATHER, .gather = kind, .wants_content = wants_content};
    if (form == FORM_CONTEXT && nodes->step_count > 0)
        return gather_steps(compiler, nodes->steps, nodes->step_count, contexts, &model);
    // A first step leads to where the path starts.
    Selection origin = form == FORM_ROOT ? select_nodes(compiler, start) : contexts;
    Formula gather = model;
    gather.guard = contexts.formula;
    gather.axis = form == FORM_ROOT ? AXIS_ANCESTOR_OR_SELF : AXIS_SELF;
    gather.members = origin.formula;
    if (nodes->step_count == 0)
        return add_gather(compiler, gather, true, NO_FORMULA);
    return add_gather(compiler, gather, false,
                      gather_steps(compiler, nodes->steps, nodes->step_count, origin, &model));
}

FormulaId reduce_nodes(Compiler *compiler, const Expr *call, Selection contexts) {
    const Expr *path = call->operands[0];
    if (call->type != TYPE_NUMBER || call->can_fail || form_of(path) != FORM_PATH ||
        form_of(path->operands[0]) != FORM_CONTEXT)
        return NO_FORMULA;
    Formula reduction = {
        .kind = FORMULA_REDUCTION, .guard = contexts.formula, .axis = AXIS_SELF, .expr = call};
    Selection members = {contexts.region.formula, contexts.region};
    const Step *first = path->steps, *end = first + path->step_count;
    while (first < end && step_is_bare(first, AXIS_SELF))
        first++;
    for (const Step *step = first; step < end; step++) {
        unsigned kinds = kinds_of(compiler, members.formula);
        // An attribute is its own descendant-or-self, but not its element's.
        if (axis_descends(step->axis) && step == first && !(kinds & KINDS_ATTACHED) &&
            !counts_from_each_context(step, kinds))
            reduction.axis = step->axis;
        else if (axis_goes_one_down(step->axis))
            reduction.levels++;
        else if (step->axis != AXIS_SELF)
            return NO_FORMULA;
        members = select_step(compiler, members, step);
        if (members.formula == NO_FORMULA)
            return NO_FORMULA;
    }
    reduction.members = members.formula;
    return add_formula(compiler, reduction);
}
