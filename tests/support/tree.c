#include "support/tree.h"

#include "engine/engine.h"
#include "query/query.h"

static void *must(void *memory) {
    if (memory == NULL)
        abort();
    return memory;
}

Str plain_copy(Str text, Arena *arena) {
    return (Str){must(arena_copy(arena, text)), text.length};
}

Plain *plain_new(NodeKind kind, Str name, Str value, Plain *parent, Arena *arena) {
    Plain *node = must(ARENA_NEW(arena, Plain, 1));
    *node = (Plain){kind, name, value, parent};
    return node;
}

void plain_append(Plain **list, Plain *node) {
    while (*list != NULL)
        list = &(*list)->next;
    *list = node;
}

Plain *plain_child(const Plain *parent, NodeKind kind, Str name) {
    Plain *child = parent->first;
    while (child != NULL && !(child->kind == kind && str_equal(child->name, name)))
        child = child->next;
    return child;
}

static void find_content(Plain *element, Str text) {
    size_t at = element->start;
    for (char quote = 0; quote != 0 || text.data[at] != '>'; at++)
        if (quote == 0 ? text.data[at] == '"' || text.data[at] == '\'' : text.data[at] == quote)
            quote ^= text.data[at];
    if (at + 1 == element->end) {
        element->content_start = element->content_end = at - 1;
        return;
    }
    element->content_start = at + 1;
    for (element->content_end = element->end - 1; text.data[element->content_end] != '<';)
        element->content_end--;
}

// Whatever lies between two children, such as <![CDATA[]]>, is a run of text without a node.
static void add_empty_runs(Plain *element, Arena *arena) {
    size_t at = element->content_start;
    for (Plain **link = &element->first;; link = &(*link)->next) {
        Plain *child = *link;
        if (child != NULL && plain_is_attached(child))
            continue;
        size_t end = child != NULL ? child->start : element->content_end;
        if (at < end) {
            Plain *run = plain_new(NODE_TEXT, STR(""), STR(""), element, arena);
            run->has_source = true;
            run->start = at;
            run->end = end;
            run->next = child;
            *link = run;
            link = &run->next;
        }
        if (child == NULL)
            return;
        at = child->end;
    }
}

static Plain **copy_nodes(const Document *document, Str text, Arena *arena) {
    Plain **nodes = must(ARENA_NEW(arena, Plain *, document->count));
    Str all_text = plain_copy(buffer_text(&document->text), arena);
    for (Node i = 0; i < document->count; i++) {
        const Label *label = node_label(document, i);
        Str value = label->kind == NODE_DECLARATION ? label->bound : node_value(document, i);
        if (label->kind <= NODE_TEXT && value.length > 0)
            value.data = all_text.data + (value.data - document->text.data);
        else
            value = plain_copy(value, arena);
        nodes[i] = plain_new(label->kind, plain_copy(label->name, arena), value,
                             i > 0 ? nodes[node_parent(document, i)] : NULL, arena);
        nodes[i]->has_source = !document->spans[i].lacks_source;
        nodes[i]->start = (size_t)document->spans[i].start;
        nodes[i]->end = (size_t)document->spans[i].end;
    }
    for (Node i = document->count - 1; i > 0; i--) {
        Plain *node = nodes[i];
        if (node->kind == NODE_ELEMENT && node->has_source) {
            find_content(node, text);
            add_empty_runs(node, arena);
        }
        for (Plain *child = node->first; child != NULL && child->next != NULL; child = child->next)
            child->next->previous = child;
        node->next = node->parent->first;
        node->parent->first = node;
    }
    return nodes;
}

typedef struct {
    Sink sink; // first, so that it leads back here
    NodeList nodes[MOST_SELECTIONS];
} Collector;

static bool collect(Sink *self, const Result *result) {
    return result->node != NO_NODE &&
           ARRAY_PUSH(((Collector *)self)->nodes[result->query], result->node);
}

static const CompiledJob *compile(const Str *texts, size_t count, Arena *arena, Error *error) {
    Query *queries = must(ARENA_NEW(arena, Query, count));
    for (size_t i = 0; i < count; i++) {
        queries[i] = (Query){query_parse(texts[i], &(QueryOptions){0}, arena, error), texts[i].data,
                             true, NO_LIMIT};
        if (queries[i].expr == NULL)
            return NULL;
    }
    Job *job = must(ARENA_NEW(arena, Job, 1));
    *job = (Job){queries, count, .lines = true, .spans = true, .namespaces = true, .markup = true};
    return job_compile(job, &(EngineOptions){ENGINE_TOP_DOWN, .whole_document = true}, arena,
                       error);
}

Plain *tree_read(Str text, bool strict, const Str *queries, size_t count, Selection *selections,
                 Arena *arena) {
    static Libraries *libraries;
    if (libraries == NULL)
        libraries = must(libraries_new());
    ReadOptions options = {.strict = strict, .encoding = "UTF-8", .libraries = libraries};
    Error error = {0};
    const CompiledJob *compiled =
        count > 0 ? compile(queries, count, arena, &error) : compile(&STR("/"), 1, arena, &error);
    if (compiled == NULL)
        return NULL;
    Engine *engine = must(engine_new(compiled, &options, &error));
    Inputs inputs = {must(input_from_memory(text, 0, &options, &error)), STR("")};
    Collector collector = {{.result = collect, .notice = sink_ignore_notice}};
    Plain **nodes = engine_search(engine, &inputs, 1, &collector.sink, &(EngineReport){0}, &error)
                        ? copy_nodes(engine_document(engine), text, arena)
                        : NULL;
    for (size_t i = 0; nodes != NULL && i < count; i++) {
        NodeList found = collector.nodes[i];
        selections[i] = (Selection){must(ARENA_NEW(arena, Plain *, found.count + 1)), found.count};
        for (size_t k = 0; k < found.count; k++)
            selections[i].items[k] = nodes[found.items[k]];
    }
    for (size_t i = 0; i < MOST_SELECTIONS; i++)
        free(collector.nodes[i].items);
    engine_free(engine);
    input_close(inputs.input);
    return nodes != NULL ? nodes[0] : NULL;
}
