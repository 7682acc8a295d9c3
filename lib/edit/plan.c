#include "edit/plan.h"

#include "base/invariant.h"
#include "edit/create.h"

const char *edit_option(EditKind kind) {
    switch (kind) {
    case EDIT_SET:
        return "--set";
    case EDIT_DELETE:
        return "--delete";
    case EDIT_APPEND:
        return "--append";
    case EDIT_INSERT_BEFORE:
        return "--insert-before";
    case EDIT_INSERT_AFTER:
        return "--insert-after";
    }
    UNREACHABLE();
}

static bool plan_edit(const EditText *text, Arena *arena, PlannedEdit *edit, Error *error) {
    size_t length = 0;
    for (size_t i = 0; i <= text->field_count; i++) {
        if (!check_characters(text->literals[i], edit_option(edit->kind), error))
            return false;
        length += text->literals[i].length + 1;
    }
    char *pattern = arena_bytes(arena, length), *end = pattern;
    if (pattern == NULL)
        return error_memory(error);
    for (size_t i = 0; i <= text->field_count; i++) {
        end = str_put(end, text->literals[i]);
        *end++ = HOLE;
    }
    edit->pattern = (Str){pattern, length - 1};
    edit->hole_count = text->field_count;
    if (edit->kind == EDIT_SET || edit->kind == EDIT_DELETE)
        return true;
    bool is_fine =
        fragment_compile(edit->pattern, edit_option(edit->kind), arena, &edit->fragment, error);
    edit->pattern = edit->fragment.pattern;
    return is_fine;
}

typedef struct {
    const EditText *texts; // by the order of the edits, less 1
    ARRAY(EditQuery) roles;
    ARRAY(Query) queries;
    ARRAY(FieldRange) ranges;
    ARRAY(Query) fields;
    Arena *arena;
    Error *error;
} Planner;

// Most steps are never missing, so a template that makes no sense for one is no fault until then.
static const Expr *for_new_node(Planner *planner, const Query *field, EditQuery *role) {
    Error *refusal = ARENA_NEW(planner->arena, Error, 1);
    const Expr *moved =
        refusal != NULL ? field_for_new_node(field, role, planner->arena, refusal) : NULL;
    if (refusal == NULL || !refusal->failed)
        return moved;
    role->refusal = refusal;
    return expr_make(planner->arena,
                     (Expr){.kind = EXPR_STRING, .type = TYPE_STRING, .string = STR("")});
}

// A field is never a node, which the engine might send in parts.
static bool add_field(Planner *planner, Query field, EditQuery *role) {
    if (field.expr->type == TYPE_NODES)
        field.expr = expr_convert(planner->arena, field.expr, TYPE_STRING);
    if (field.expr != NULL && role->missing_count > 0)
        field.expr = for_new_node(planner, &field, role);
    return (field.expr != NULL && ARRAY_PUSH(planner->fields, field)) ||
           error_memory(planner->error);
}

// Its fields are those from `first_field` on.
static bool push_query(Planner *planner, EditQuery role, Query query, size_t first_field) {
    FieldRange range = {first_field, planner->fields.count - first_field};
    return (query.expr != NULL && ARRAY_PUSH(planner->roles, role) &&
            ARRAY_PUSH(planner->queries, query) && ARRAY_PUSH(planner->ranges, range)) ||
           error_memory(planner->error);
}

// To append, the editor finds the end of an element itself. That lets it begin on a large one.
static bool add_query(Planner *planner, EditQuery role, Query query) {
    size_t first_field = planner->fields.count;
    query.content = false;
    for (const PlannedEdit *edit = role.edits; edit < role.edits + role.edit_count; edit++) {
        const EditText *text = &planner->texts[edit->order - 1];
        for (size_t i = 0; i < text->field_count; i++)
            if (!add_field(planner, text->fields[i], &role))
                return false;
        query.content |= role.missing_count == 0 && edit->kind != EDIT_APPEND;
        if (role.missing_count == 0 && edit->kind == EDIT_SET && role.set == NULL)
            role.set = edit;
    }
    query.only_span = role.set == NULL;
    return push_query(planner, role, query, first_field);
}

// /a/b/@c also gives /a/b[not(@c)], /a[not(b)] and the root if it has no a.
static bool add_creating_queries(Planner *planner, EditQuery role, Query query) {
    PlannedEdit *edits = ARENA_NEW(planner->arena, PlannedEdit, role.edit_count);
    size_t count = 0, step_count;
    const NewStep *steps = creatable_steps(&query, planner->arena, &step_count, planner->error);
    if (edits == NULL || steps == NULL)
        return error_memory(planner->error);
    for (size_t i = 0; i < role.edit_count; i++)
        if (role.edits[i].kind == EDIT_SET || role.edits[i].kind == EDIT_APPEND)
            edits[count++] = role.edits[i];
    for (size_t missing = 1; count > 0 && missing <= step_count; missing++) {
        Query lacking = query;
        lacking.expr = nodes_that_lack(query.expr, missing, planner->arena);
        if (!add_query(
                planner,
                (EditQuery){role.origin, edits, count, steps + step_count - missing, missing},
                lacking))
            return false;
    }
    return true;
}

static bool add_space_query(Planner *planner) {
    Str nodes = STR("//*[@xml:space]"), value = STR("string(@xml:space)");
    const QueryOptions *language = ARENA_NEW(planner->arena, QueryOptions, 1);
    if (language == NULL)
        return error_memory(planner->error);
    Query query = {query_parse(nodes, language, planner->arena, planner->error), nodes.data,
                   .limit = NO_LIMIT};
    Query field = {query_parse(value, language, planner->arena, planner->error), value.data, true,
                   1};
    EditQuery role = {NO_ORIGIN};
    return !planner->error->failed && add_field(planner, field, &role) &&
           push_query(planner, role, query, planner->fields.count - 1);
}

static bool add_queries(Planner *planner, const SearchOptions *options, const Query *queries,
                        EditPlan *plan) {
    Edits given = options->edit.edits;
    PlannedEdit *edits = ARENA_NEW(planner->arena, PlannedEdit, given.count + 1);
    if (edits == NULL)
        return error_memory(planner->error);
    for (size_t i = 0, first = 0; i < given.count; i++) {
        size_t origin = given.items[i].query;
        edits[i] = (PlannedEdit){given.items[i].kind, i + 1};
        if (!plan_edit(&planner->texts[i], planner->arena, &edits[i], planner->error))
            return false;
        Str fragment = edits[i].fragment.pattern;
        plan->adds_nodes |= fragment.data != NULL;
        plan->has_prefixes |= fragment.data != NULL && str_find(fragment, STR(":")) != NULL;
        if (i + 1 < given.count && given.items[i + 1].query == origin)
            continue;
        EditQuery role = {origin, edits + first, i + 1 - first};
        first = i + 1;
        if (!add_query(planner, role, queries[origin]) ||
            (options->edit.create && !add_creating_queries(planner, role, queries[origin])))
            return false;
    }
    for (size_t i = 0; i < planner->roles.count; i++) {
        bool creates = planner->roles.items[i].missing_count > 0;
        plan->adds_nodes |= creates;
        plan->has_prefixes |= creates && (strchr(planner->queries.items[i].text, ':') != NULL ||
                                          options->strict || options->namespaces.count > 0);
    }
    return (!plan->adds_nodes && options->mode != MODE_REFORMAT) || add_space_query(planner);
}

// Frees `items`. NULL when memory runs out.
static void *move_to_arena(Arena *arena, void *items, size_t count, size_t size) {
    char *copy = arena_zeroed(arena, count + 1, size);
    if (copy != NULL)
        str_put(copy, (Str){items, count * size});
    free(items);
    return copy;
}
#define MOVE_TO_ARENA(arena, array)                                                                \
    move_to_arena(arena, (array).items, (array).count, sizeof *(array).items)

const EditPlan *edit_plan_make(const SearchOptions *options, const Query *queries,
                               const EditText *texts, Job *job, Arena *arena, Error *error) {
    Planner planner = {texts, .arena = arena, .error = error};
    EditPlan *plan = ARENA_NEW(arena, EditPlan, 1);
    if (plan == NULL) {
        error_memory(error);
        return NULL;
    }
    *plan = (EditPlan){.origin_count = options->queries.count, .limit = options->limit};
    (void)add_queries(&planner, options, queries, plan);
    plan->queries = MOVE_TO_ARENA(arena, planner.roles);
    job->queries = MOVE_TO_ARENA(arena, planner.queries);
    job->own_fields = MOVE_TO_ARENA(arena, planner.ranges);
    job->fields = MOVE_TO_ARENA(arena, planner.fields);
    plan->query_count = job->query_count = planner.queries.count;
    job->field_count = planner.fields.count;
    job->spans = job->ancestors = job->sink.takes_parts = job->sink.takes_records = true;
    if (plan->queries == NULL || job->queries == NULL || job->own_fields == NULL ||
        job->fields == NULL)
        error_memory(error);
    return error->failed ? NULL : plan;
}
