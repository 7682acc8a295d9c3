#include "print/table/columns.h"

#define NO_COLUMN UINT32_MAX

enum { RESULT_STEP = 0, ATTRIBUTE_ORDINAL = 0, FEWEST_TO_BLAME = 10 };

struct ColumnStep {
    uint32_t parent;
    uint32_t ordinal; // among the elements of its name, from 1; or ATTRIBUTE_ORDINAL
    uint32_t column;  // or NO_COLUMN
    // For the first element of a name: how many of them there were in the last shape that had any.
    uint32_t repeats;
    uint64_t shape;
};

static uint64_t space_of(uint32_t parent, uint32_t ordinal) {
    return (uint64_t)parent << 32 | ordinal;
}

static Str name_of(const Columns *columns, uint32_t step) {
    return columns->paths.keys.items[step].text;
}

// NOT_INTERNED when memory runs out.
static uint32_t find_step(Columns *columns, uint32_t parent, uint32_t ordinal, Str name) {
    uint32_t step = intern(&columns->paths, space_of(parent, ordinal), name);
    bool fine = step != columns->steps.count ||
                ARRAY_PUSH(columns->steps, (ColumnStep){parent, ordinal, NO_COLUMN});
    return fine ? step : NOT_INTERNED;
}

// The step to the next child of this name in the current shape.
static uint32_t find_child(Columns *columns, uint32_t parent, Str name) {
    uint32_t step = find_step(columns, parent, 1, name);
    if (step == NOT_INTERNED)
        return step;
    ColumnStep *first = &columns->steps.items[step];
    first->repeats = first->shape == columns->shapes ? first->repeats + 1 : 1;
    first->shape = columns->shapes;
    return first->repeats == 1 ? step : find_step(columns, parent, first->repeats, name);
}

static bool too_many(const Columns *columns, Error *error) {
    const ColumnStep *steps = columns->steps.items;
    uint32_t most = RESULT_STEP;
    for (uint32_t step = 0; step < columns->steps.count; step++)
        most = steps[step].ordinal > steps[most].ordinal ? step : most;
    // An element that repeats only a little is not what has filled the table.
    if (steps[most].ordinal < FEWEST_TO_BLAME)
        return error_set(error, "the table has more than the limit of 10,000 columns; name those "
                                "that you want with -F");
    Str name = name_of(columns, most);
    return error_set(error,
                     "the table has more than the limit of 10,000 columns, since <%.*s> repeats; "
                     "select the %.*s elements as its rows, or name the columns with -F",
                     STR_SHOWN(name), STR_SHOWN(name));
}

static bool find_column(Columns *columns, uint32_t step, uint32_t *column, Error *error) {
    uint32_t *known = &columns->steps.items[step].column;
    if (*known == NO_COLUMN) {
        if (columns->columns.count == MOST_COLUMNS)
            return too_many(columns, error);
        if (!ARRAY_PUSH(columns->columns, step))
            return error_memory(error);
        *known = (uint32_t)columns->columns.count - 1;
    }
    *column = *known;
    return true;
}

bool columns_of_shape(Columns *columns, Str shape, uint32_t *found, Error *error) {
    uint32_t open = find_step(columns, NOT_INTERNED, 1, STR("."));
    columns->shapes++;
    for (const char *at = shape.data; at < shape.data + shape.length && open != NOT_INTERNED;) {
        char token = *at++;
        Str name = {0};
        if (token == SHAPE_OPEN || token == SHAPE_ATTRIBUTE) {
            name = str_from(at);
            at += name.length + 1;
        }
        if (token == SHAPE_OPEN || token == SHAPE_CLOSE) {
            open = token == SHAPE_OPEN ? find_child(columns, open, name)
                                       : columns->steps.items[open].parent;
            continue;
        }
        uint32_t step =
            token == SHAPE_VALUE ? open : find_step(columns, open, ATTRIBUTE_ORDINAL, name);
        if (step == NOT_INTERNED)
            return error_memory(error);
        if (!find_column(columns, step, found++, error))
            return false;
    }
    return open != NOT_INTERNED || error_memory(error);
}

// Whether a child of the result, or the result itself, has a column of this name.
static bool is_name_of_element_column(const Columns *columns, Str name) {
    // In HTML, an attribute may be named . or a[2].
    const char *bracket = memchr(name.data, '[', name.length);
    uint32_t ordinal = bracket != NULL ? (uint32_t)strtoul(bracket + 1, NULL, 10) : 1;
    Str element = bracket != NULL ? str_between(name.data, bracket) : name;
    uint32_t step = str_equal(name, STR("."))
                        ? RESULT_STEP
                        : intern_find(&columns->paths, space_of(RESULT_STEP, ordinal), element);
    return step != NOT_INTERNED && columns->steps.items[step].column != NO_COLUMN;
}

static void put_step(const Columns *columns, uint32_t step, Buffer *out) {
    uint32_t ordinal = columns->steps.items[step].ordinal;
    buffer_add(out, ordinal == ATTRIBUTE_ORDINAL ? STR("@") : STR(""));
    buffer_add(out, name_of(columns, step));
    if (ordinal > 1)
        buffer_format(out, "[%u]", (unsigned)ordinal);
}

// A column that is one step from the result goes by its bare name, unless another has that.
static void put_top_step(const Columns *columns, uint32_t step, const Str *taken,
                         size_t taken_count, Buffer *out) {
    uint32_t ordinal = columns->steps.items[step].ordinal;
    Str name = name_of(columns, step);
    bool clashes = ordinal == ATTRIBUTE_ORDINAL && is_name_of_element_column(columns, name);
    for (size_t i = 0; i < taken_count; i++)
        clashes |= ordinal < 2 && str_equal(name, taken[i]);
    buffer_add(out, clashes ? STR("./") : STR(""));
    if (clashes || ordinal != ATTRIBUTE_ORDINAL)
        put_step(columns, step, out);
    else
        buffer_add(out, name);
}

void columns_put_name(Columns *columns, size_t column, const Str *taken, size_t taken_count,
                      Buffer *out) {
    const ColumnStep *steps = columns->steps.items;
    uint32_t last = columns->columns.items[column];
    if (last == RESULT_STEP || steps[last].parent == RESULT_STEP) {
        put_top_step(columns, last, taken, taken_count, out);
        return;
    }
    for (uint32_t step = last; step != RESULT_STEP; step = steps[step].parent)
        out->failed |= !ARRAY_PUSH(columns->chain, step);
    while (columns->chain.count > 0) {
        put_step(columns, columns->chain.items[--columns->chain.count], out);
        buffer_add(out, columns->chain.count > 0 ? STR("/") : STR(""));
    }
}

void columns_free(Columns *columns) {
    intern_free(&columns->paths);
    free(columns->steps.items);
    free(columns->columns.items);
    free(columns->chain.items);
}
