// A job as outputs. In a scalar query each use of a node-set becomes an output, which fills a slot.
#include "stream/compiler.h"

#include "eval/operations.h"

// Predicates are looked at once for each level around them, and translated recursively.
enum { TALLEST_QUERY = 200, LONGEST_QUERY = 512 << 10 };

typedef struct {
    Compiler compiler;
    ARRAY(Output) outputs;
    ARRAY(PlanSource) sources;
} JobCompiler;

static size_t add_source(JobCompiler *job, PlanSource source) {
    job->compiler.out_of_memory |= source.expr == NULL || !ARRAY_PUSH(job->sources, source);
    return job->sources.count - 1;
}

static bool add_output(JobCompiler *job, Output output) {
    if (output.formula == NO_FORMULA)
        return false;
    if (job->outputs.count == MAX_FORMULAS)
        return cannot_stream(&job->compiler, (Span){0}, "the query has too many paths") !=
               NO_FORMULA;
    job->compiler.out_of_memory |= !ARRAY_PUSH(job->outputs, output);
    return !job->compiler.out_of_memory;
}

// For an operation with a node-set among its operands.
static bool add_aggregate(JobCompiler *job, const Expr *expr) {
    Compiler *compiler = &job->compiler;
    const Expr *comparison, *nodes = tested_nodes(compiler, expr, &comparison);
    if (nodes != NULL)
        return add_output(
            job, (Output){.kind = OUTPUT_EXISTS,
                          .formula = compared(compiler, select_nodes(compiler, nodes).formula,
                                              comparison)});
    if (expr->kind != EXPR_CALL || expr->operand_count != 1)
        return cannot_stream(compiler, expr->span, "this needs all the nodes at once") !=
               NO_FORMULA;
    Function function = expr->function;
    Output output = {OUTPUT_FIRST,
                     select_nodes(compiler, expr->operands[0]).formula,
                     expr_reads_values(expr),
                     function,
                     0,
                     expr->type};
    if (function == FN_COUNT) {
        output.kind = OUTPUT_COUNT;
    } else if (function == FN_SUM || function == FN_AVG || function == FN_MIN ||
               function == FN_MAX) {
        output.kind = OUTPUT_REDUCE;
    } else {
        const Expr *context =
            expr_make(compiler->arena, (Expr){.kind = EXPR_CONTEXT, .type = TYPE_NODES});
        output.plan = add_source(
            job, (PlanSource){.expr = expr_call(compiler->arena, function, &context, 1)});
    }
    return add_output(job, output);
}

static const Expr *over_slots(JobCompiler *job, const Expr *expr) {
    Arena *arena = job->compiler.arena;
    Expr parts = *expr;
    bool aggregates = false;
    for (size_t i = 0; i < expr->operand_count; i++)
        aggregates |= expr->operands[i]->type == TYPE_NODES;
    if (aggregates) {
        parts = (Expr){
            .kind = EXPR_SLOT, .type = expr->type, .span = expr->span, .slot = job->outputs.count};
        if (!add_aggregate(job, expr))
            return NULL;
    } else {
        parts.operands = ARENA_NEW(arena, const Expr *, expr->operand_count);
        job->compiler.out_of_memory |= parts.operands == NULL;
        for (size_t i = 0; i < expr->operand_count; i++)
            if (parts.operands == NULL ||
                (parts.operands[i] = over_slots(job, expr->operands[i])) == NULL)
                return NULL;
    }
    const Expr *made = expr_make(arena, parts);
    job->compiler.out_of_memory |= made == NULL;
    return made;
}

// Sets *text to that of the field at fault.
static bool fields_stream(Compiler *compiler, const Job *job, Output *output, const char **text) {
    for (const Request *field = job->fields;
         field != NULL && field < job->fields + job->field_count; field++) {
        Span beyond;
        Reach reach =
            reach_of(field->expr, kinds_of(compiler, output->formula), field->content, &beyond);
        output->subtree |= reach == READS_SUBTREE;
        if (reach == READS_BEYOND || field->expr->uses & USES_SIZE) {
            *text = field->text;
            cannot_stream(compiler, beyond,
                          reach == READS_BEYOND ? "this field reads outside its row's node"
                                                : "this field needs the number of rows");
            return false;
        }
    }
    return true;
}

static bool add_request(JobCompiler *compiling, const Job *job, const Request *request,
                        StreamRequest *compiled, const char **text) {
    Compiler *compiler = &compiling->compiler;
    const Expr *expr = request->expr;
    *text = request->text;
    if (expr->span.end - expr->span.start > LONGEST_QUERY)
        return cannot_stream(compiler, (Span){0}, "the query is too long") != NO_FORMULA;
    if (expr->height > TALLEST_QUERY)
        return cannot_stream(compiler, expr->span, "the query is nested too deeply") != NO_FORMULA;
    if (expr->type != TYPE_NODES) {
        compiled->expr = over_slots(compiling, expr);
        if (compiled->expr != NULL)
            compiled->plan = add_source(compiling, (PlanSource){.expr = compiled->expr});
        return compiled->expr != NULL;
    }
    Output output = {.kind = OUTPUT_NODES,
                     .formula = select_nodes(compiler, expr).formula,
                     .subtree = request->content};
    compiled->output = compiling->outputs.count;
    return output.formula != NO_FORMULA && fields_stream(compiler, job, &output, text) &&
           add_output(compiling, output);
}

static void mark_operands(const Formula *formula, FormulaId *used) {
    if (formula->kind == FORMULA_TEST)
        return;
    used[formula->guard] = used[formula->operand] = true;
    if (formula->kind == FORMULA_PICKS || formula->kind == FORMULA_PICKED)
        used[formula->members] = true;
}

// Copies the outputs, and the formulas that they need, into the arena.
static bool finish(JobCompiler *job, StreamPlan *plan) {
    const Compiler *compiler = &job->compiler;
    size_t count = compiler->formulas.count;
    FormulaId *renamed = ARENA_NEW(compiler->arena, FormulaId, count);
    Formula *formulas = ARENA_NEW(compiler->arena, Formula, count);
    Output *outputs = ARENA_NEW(compiler->arena, Output, job->outputs.count);
    if (renamed == NULL || formulas == NULL || outputs == NULL)
        return false;
    for (size_t i = 0; i < job->outputs.count; i++)
        renamed[job->outputs.items[i].formula] = true;
    for (size_t id = count; id-- > 0;)
        if (renamed[id])
            mark_operands(&compiler->formulas.items[id], renamed);
    for (size_t id = 0; id < count; id++) {
        if (!renamed[id])
            continue;
        renamed[id] = (FormulaId)plan->formula_count++;
        Formula formula = compiler->formulas.items[id];
        formula.guard = renamed[formula.guard];
        formula.operand = renamed[formula.operand];
        formula.members = renamed[formula.members];
        if (formula.kind == FORMULA_LOCAL)
            formula.plan = add_source(job, (PlanSource){formula.expr, true, false});
        formulas[renamed[id]] = formula;
    }
    for (size_t i = 0; i < job->outputs.count; i++) {
        outputs[i] = job->outputs.items[i];
        outputs[i].formula = renamed[outputs[i].formula];
    }
    plan->formulas = formulas;
    plan->outputs = outputs;
    plan->output_count = job->outputs.count;
    return !compiler->out_of_memory;
}

const StreamPlan *stream_compile(const Job *job, unsigned skipped_passes, Arena *arena,
                                 bool *refused, Error *error) {
    JobCompiler compiling = {.compiler.arena = arena};
    Compiler *compiler = &compiling.compiler;
    StreamPlan *plan = ARENA_NEW(arena, StreamPlan, 1);
    StreamRequest *requests = ARENA_NEW(arena, StreamRequest, job->request_count);
    const char *text = NULL;
    bool fine = plan != NULL && requests != NULL;
    for (size_t i = 0; i < job->field_count; i++)
        add_source(&compiling, (PlanSource){job->fields[i].expr, true, true});
    for (size_t i = 0; fine && i < job->request_count; i++)
        fine = add_request(&compiling, job, &job->requests[i], &requests[i], &text);
    *refused = !fine && compiler->refusal != NULL && !compiler->out_of_memory;
    if (*refused)
        error_in_query(error, compiler->span.end > 0 ? text : NULL, compiler->span,
                       "cannot stream: %s", compiler->refusal);
    if (fine && finish(&compiling, plan)) {
        plan->job = job;
        plan->requests = requests;
        plan->plans = plans_make(compiling.sources.items, compiling.sources.count, skipped_passes,
                                 (ConstantFolder){operation_fold, job->strict}, arena, error);
    }
    free(compiler->formulas.items);
    free(compiling.outputs.items);
    free(compiling.sources.items);
    if (fine && plan->plans != NULL)
        return plan;
    error_memory(error);
    return NULL;
}
