#include "print/outline.h"

#include "xml/scope.h"

#include <stddef.h>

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
static inline bool count_name(Outline *outline, OutlinePlace *place, bool is_attribute, Str name,
                              uint64_t times) {
    const OutlinePath *paths = outline->paths.items;
    uint32_t path = paths != NULL ? paths[place->previous].follower[place->after_end] : 0;
    if (path == 0 || paths[path].parent != place->open ||
        paths[path].is_attribute != is_attribute || !str_equal(outline_name(outline, path), name)) {
        path = path_below(outline, place->open, is_attribute, name);
        if (path == 0)
            return false;
        outline->paths.items[place->previous].follower[place->after_end] = path;
    }
    outline->paths.items[path].count += times;
    *place = (OutlinePlace){.open = is_attribute ? place->open : path, .previous = path};
    return true;
}

// Counts each name that many `times`. False when memory runs out.
static bool count_events(Outline *outline, OutlinePlace *from, const Event *events, size_t count,
                         uint64_t times) {
    OutlinePlace place = *from;
    for (size_t i = 0; i < count; i++) {
        EventKind kind = event_kind(events[i]);
        Str name = event_text(events[i]), prefix;
        if (kind == EVENT_END) {
            place = (OutlinePlace){outline->paths.items[place.open].parent, place.open, true};
        } else if (kind == EVENT_START ||
                   (event_is_attribute(events[i]) && !name_declares(name, &prefix))) {
            if (!count_name(outline, &place, kind != EVENT_START, name, times))
                return false;
        }
    }
    *from = place;
    return true;
}

static bool take(Consumer *self, const Event *events, size_t count, Location base) {
    OutlineBuilder *builder = (OutlineBuilder *)self;
    (void)base;
    return count_events(builder->outline, &builder->place, events, count, 1) ||
           error_memory(builder->error);
}

// Slices. Each thread counts its own in an outline of its own. A path that is new to the whole is
// new to that part too, so in turn only the part's new paths are looked up, which keeps the order.
// The counts are added at the end, or when the part has grown large.

enum { MOST_PATHS_OF_PART = 8 << 10 };

struct OutlinePart {
    Outline outline;
    ARRAY(uint32_t) in_whole; // by path, for those of the slices that have been taken
    ARRAY(size_t) sizes;      // of the outline after each slice of the block; fewer after a failure
};

static OutlineBuilder *builder_of(SliceConsumer *slices) {
    return (OutlineBuilder *)((char *)slices - offsetof(OutlineBuilder, slices));
}

static bool prepare_parts(SliceConsumer *self, size_t threads) {
    OutlineBuilder *builder = builder_of(self);
    while (builder->parts.count < threads) {
        OutlinePart *part = calloc(1, sizeof *part);
        if (part == NULL || !ARRAY_PUSH(builder->parts, part)) {
            free(part);
            return false;
        }
    }
    return true;
}

static void count_slices(SliceConsumer *self, size_t thread, const Slice *slices, size_t count) {
    OutlinePart *part = builder_of(self)->parts.items[thread];
    part->sizes.count = 0;
    for (size_t i = 0; i < count; i++) {
        const Slice *slice = &slices[i];
        OutlinePlace place = {0};
        if (!count_events(&part->outline, &place, slice->ancestors, slice->ancestor_count, 0) ||
            !count_events(&part->outline, &place, slice->events, slice->count, 1) ||
            !ARRAY_PUSH(part->sizes, outline_size(&part->outline)))
            return;
    }
}

static void empty_part(OutlinePart *part, Outline *whole) {
    for (size_t i = 1; i < part->in_whole.count; i++)
        whole->paths.items[part->in_whole.items[i]].count += part->outline.paths.items[i].count;
    part->in_whole.count = 0;
    outline_free(&part->outline);
}

static bool take_slice(SliceConsumer *self, size_t thread, size_t index, const Slice *slice) {
    OutlineBuilder *builder = builder_of(self);
    OutlinePart *part = builder->parts.items[thread];
    (void)slice;
    if (index >= part->sizes.count || (part->in_whole.count == 0 && !ARRAY_PUSH(part->in_whole, 0)))
        return error_memory(builder->error);
    for (size_t i = part->in_whole.count; i <= part->sizes.items[index]; i++) {
        const OutlinePath *path = &part->outline.paths.items[i];
        uint32_t in_whole = path_below(builder->outline, part->in_whole.items[path->parent],
                                       path->is_attribute, outline_name(&part->outline, i));
        if (in_whole == 0 || !ARRAY_PUSH(part->in_whole, in_whole))
            return error_memory(builder->error);
    }
    if (index + 1 == part->sizes.count && outline_size(&part->outline) > MOST_PATHS_OF_PART)
        empty_part(part, builder->outline);
    return true;
}

Consumer *outline_begin(OutlineBuilder *builder, Outline *outline, Error *error) {
    outline_free(outline);
    *builder = (OutlineBuilder){
        .consumer = {take, consumer_never_pause},
        .slices = {.prepare = prepare_parts, .search = count_slices, .take = take_slice},
        .outline = outline,
        .error = error};
    return &builder->consumer;
}

void outline_end(OutlineBuilder *builder) {
    for (size_t i = 0; i < builder->parts.count; i++) {
        OutlinePart *part = builder->parts.items[i];
        empty_part(part, builder->outline);
        free(part->in_whole.items);
        free(part->sizes.items);
        free(part);
    }
    free(builder->parts.items);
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
