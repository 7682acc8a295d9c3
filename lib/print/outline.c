#include "print/outline.h"

#include "xml/scope.h"

static const ProjectionRule all_names[] = {{.keep = KEEP_ELEMENT}, {.keep = KEEP_ATTRIBUTE}};
const Projection outline_projection = {.ancestors = true,
                                       .ignores_values = true,
                                       .rules = all_names,
                                       .rule_count = COUNT_OF(all_names)};

// Finds or adds a path; 0 when memory runs out.
static uint32_t path_below(Outline *outline, uint32_t parent, bool is_attribute, Str name) {
    if (!ARRAY_EXTEND(outline->paths, outline_size(outline) + 2))
        return 0;
    uint32_t key = intern(&outline->names, (uint64_t)parent << 1 | is_attribute, name);
    if (key == NOT_INTERNED)
        return 0;
    outline->paths.items[key + 1].parent = parent;
    outline->paths.items[key + 1].is_attribute = is_attribute;
    return key + 1;
}

// Documents repeat themselves, so the path that came next last time usually saves a hash.
static bool count_name(OutlineBuilder *builder, bool is_attribute, Str name) {
    Outline *outline = builder->outline;
    const OutlinePath *paths = outline->paths.items;
    uint32_t path = paths != NULL ? paths[builder->previous].follower[builder->after_end] : 0;
    if (path == 0 || paths[path].parent != builder->open ||
        paths[path].is_attribute != is_attribute || !str_equal(outline_name(outline, path), name)) {
        path = path_below(outline, builder->open, is_attribute, name);
        if (path == 0)
            return error_memory(builder->error);
        outline->paths.items[builder->previous].follower[builder->after_end] = path;
    }
    outline->paths.items[path].count++;
    builder->previous = path;
    builder->after_end = false;
    if (!is_attribute)
        builder->open = path;
    return true;
}

static bool take(Consumer *self, const Event *events, size_t count, uint64_t line_base) {
    OutlineBuilder *builder = (OutlineBuilder *)self;
    (void)line_base;
    for (size_t i = 0; i < count; i++) {
        EventKind kind = event_kind(events[i]);
        Str name = event_text(events[i]), prefix;
        if (kind == EVENT_END) {
            builder->previous = builder->open;
            builder->after_end = true;
            builder->open = builder->outline->paths.items[builder->open].parent;
        } else if (kind == EVENT_START ||
                   (event_is_attribute(events[i]) && !name_declares(name, &prefix))) {
            if (!count_name(builder, kind != EVENT_START, name))
                return false;
        }
    }
    return true;
}

static bool go_on(Consumer *self, bool waiting) {
    (void)self;
    (void)waiting;
    return true;
}

Consumer *outline_begin(OutlineBuilder *builder, Outline *outline, Error *error) {
    outline_free(outline);
    *builder = (OutlineBuilder){.consumer = {take, go_on}, .outline = outline, .error = error};
    return &builder->consumer;
}

bool outline_add(Outline *total, const Outline *part, Error *error) {
    uint32_t *in_total = calloc(outline_size(part) + 1, sizeof *in_total);
    bool added = in_total != NULL;
    for (size_t i = 1; added && i <= outline_size(part); i++) {
        const OutlinePath *path = &part->paths.items[i];
        in_total[i] =
            path_below(total, in_total[path->parent], path->is_attribute, outline_name(part, i));
        added = in_total[i] != 0;
    }
    // Counts change only once every path has its place, so a failure leaves them as they were.
    for (size_t i = 1; added && i <= outline_size(part); i++)
        total->paths.items[in_total[i]].count += part->paths.items[i].count;
    free(in_total);
    return added || error_memory(error);
}

// Written from its end backwards, since each path knows only its parent.
static void put_outline_path(Buffer *out, const Outline *outline, uint32_t last) {
    const OutlinePath *paths = outline->paths.items;
    size_t length = 0;
    for (uint32_t path = last; path != 0; path = paths[path].parent)
        length += 1 + paths[path].is_attribute + outline_name(outline, path).length;
    if (!buffer_reserve(out, length))
        return;
    out->length += length;
    char *at = out->data + out->length;
    for (uint32_t path = last; path != 0; path = paths[path].parent) {
        Str name = outline_name(outline, path);
        at -= name.length;
        memcpy(at, name.data, name.length);
        if (paths[path].is_attribute)
            *--at = '@';
        *--at = '/';
    }
}

bool outline_print(const Outline *outline, Output *out, char terminator, bool terminal,
                   Error *error) {
    Buffer text = {0};
    Escaper names;
    escaper_init(&names, SYNTAX_NAME, terminal ? ESCAPE_TERMINAL : 0);
    bool fine = true;
    for (uint32_t path = 1; fine && path <= outline_size(outline); path++) {
        if (outline->paths.items[path].count == 0)
            continue;
        put_integer(&out->buffer, outline->paths.items[path].count);
        buffer_add_char(&out->buffer, '\t');
        text.length = 0;
        put_outline_path(&text, outline, path);
        escape(&out->buffer, &names, buffer_text(&text));
        out->buffer.failed |= text.failed;
        fine = output_end(out, terminator, error);
    }
    buffer_free(&text);
    return fine;
}

void outline_free(Outline *outline) {
    intern_free(&outline->names);
    free(outline->paths.items);
    *outline = (Outline){0};
}
