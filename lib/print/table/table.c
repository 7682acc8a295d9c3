// A new column always goes after the others. So each row is laid out as it comes, and waits in a
// spool; all that it lacks at the end is a separator for each column after its last cell.
//
// Most rows have one of a few shapes, and where the cells of a shape go is remembered.
#include "print/table/table.h"

#include "base/spool.h"
#include "print/rows.h"
#include "print/table/columns.h"
#include "print/table/record.h"

enum {
    MOST_REMEMBERED = 2 << 20, // bytes of shapes; then all are forgotten
    ROW_CHUNK = 128 << 10,     // rows go to the spool and come back in pieces of this size
    COLUMN_BITS = 16,
};

static_assert(MOST_COLUMNS < 1 << COLUMN_BITS, "a RowHead holds a number of columns");

// In the spool, it comes before each row: the row's length, above its number of columns.
typedef uint64_t RowHead;

typedef struct {
    uint32_t column, cell;
} Placement;

struct Table {
    const PrintOptions *options;
    Syntax syntax;
    Columns columns;
    Buffer unfinished; // the beginning of a record
    Buffer rows;       // on their way to the spool, or back
    Spool spool;

    Interner shapes;
    ARRAY(size_t) first_placements; // by shape
    ARRAY(Placement) placements;    // for each cell of each shape, in the order of the columns
    size_t remembered;              // bytes of those shapes
    ARRAY(uint32_t) found;          // memory for columns_of_shape
};

Table *table_new(const PrintOptions *options) {
    Table *table = calloc(1, sizeof *table);
    if (table != NULL)
        *table = (Table){options, format_info(options->format).syntax};
    return table;
}

void table_free(Table *table) {
    if (table == NULL)
        return;
    columns_free(&table->columns);
    buffer_free(&table->unfinished);
    buffer_free(&table->rows);
    spool_free(&table->spool);
    intern_free(&table->shapes);
    free(table->first_placements.items);
    free(table->placements.items);
    free(table->found.items);
    free(table);
}

static int by_column(const void *a, const void *b) {
    uint32_t left = ((const Placement *)a)->column, right = ((const Placement *)b)->column;
    return (left > right) - (left < right);
}

static bool place_new_shape(Table *table, Str shape, size_t count, Error *error) {
    size_t first = table->placements.count;
    if (!ARRAY_PUSH(table->first_placements, first) || !ARRAY_RESERVE(table->found, count) ||
        !ARRAY_RESERVE(table->placements, first + count + 1))
        return error_memory(error);
    if (!columns_of_shape(&table->columns, shape, table->found.items, error))
        return false;
    Placement *placements = table->placements.items + first;
    for (uint32_t i = 0; i < count; i++)
        placements[i] = (Placement){table->found.items[i], i};
    qsort(placements, count, sizeof *placements, by_column);
    table->placements.count += count;
    table->remembered += shape.length + sizeof(InternKey);
    return true;
}

// NULL after a failure.
static const Placement *placements_of(Table *table, Str shape, size_t count, Error *error) {
    if (table->remembered > MOST_REMEMBERED) {
        intern_clear(&table->shapes);
        table->first_placements.count = table->placements.count = table->remembered = 0;
    }
    uint32_t id = intern(&table->shapes, 0, shape);
    if (id == NOT_INTERNED) {
        error_memory(error);
        return NULL;
    }
    if (id == table->first_placements.count && !place_new_shape(table, shape, count, error))
        return NULL;
    return table->placements.items + table->first_placements.items[id];
}

static size_t size_at(const char *sizes, size_t index) {
    size_t size;
    memcpy(&size, sizes + index * sizeof size, sizeof size);
    return size;
}

static bool spool_rows(Table *table, Error *error) {
    Str rows = buffer_text(&table->rows);
    table->rows.length = 0;
    return spool_append(&table->spool, rows, error);
}

// In the spool, every column that was found has a separator before it, even the first.
static bool add_row(Table *table, const char *record, Error *error) {
    TableRecordHead head;
    memcpy(&head, record, sizeof head);
    Str shape = {record + sizeof head, head.shape_length};
    const char *ends = shape.data + shape.length, *text = ends + head.cell_count * sizeof(size_t);
    const Placement *placements = placements_of(table, shape, head.cell_count, error);
    if (placements == NULL)
        return false;
    size_t width = head.cell_count > 0 ? placements[head.cell_count - 1].column + 1 : 0;
    size_t length = head.text_length + width;
    RowHead row = (RowHead)length << COLUMN_BITS | width;
    if (!buffer_reserve(&table->rows, sizeof row + length))
        return error_memory(error);
    char *to = table->rows.data + table->rows.length, separator = row_separator(table->syntax);
    table->rows.length += sizeof row + length;
    to = str_put(to, (Str){(const char *)&row, sizeof row});
    to = str_put(to, (Str){text, head.leading_length});
    for (size_t i = 0, column = 0; i < head.cell_count; i++) {
        for (; column <= placements[i].column; column++)
            *to++ = separator;
        size_t cell = placements[i].cell;
        size_t start = cell > 0 ? size_at(ends, cell - 1) : head.leading_length;
        to = str_put(to, str_between(text + start, text + size_at(ends, cell)));
    }
    return table->rows.length < ROW_CHUNK || spool_rows(table, error);
}

// How long the record at the start of `bytes` is, as far as they tell.
static size_t known_length(Str bytes) {
    TableRecordHead head;
    if (bytes.length < sizeof head)
        return sizeof head;
    memcpy(&head, bytes.data, sizeof head);
    return table_record_length(&head);
}

bool table_add(Table *table, Str bytes, Error *error) {
    Buffer *unfinished = &table->unfinished;
    for (size_t length; bytes.length > 0; bytes = str_after(bytes, length)) {
        length = unfinished->length > 0 ? SIZE_MAX : known_length(bytes);
        if (length <= bytes.length) {
            if (!add_row(table, bytes.data, error))
                return false;
            continue;
        }
        size_t lacking = known_length(buffer_text(unfinished)) - unfinished->length;
        length = lacking < bytes.length ? lacking : bytes.length;
        buffer_add(unfinished, (Str){bytes.data, length});
        if (unfinished->failed)
            return error_memory(error);
        if (unfinished->length < known_length(buffer_text(unfinished)))
            continue;
        unfinished->length = 0;
        if (!add_row(table, unfinished->data, error))
            return false;
    }
    return true;
}

void table_drop_unfinished(Table *table) {
    table->unfinished.length = 0;
}

static bool print_names(Table *table, Output *out, bool names_file, Error *error) {
    PrintOptions options = *table->options;
    Str leading[MOST_LEADING_COLUMNS];
    size_t leading_count = row_leading_names(&options, names_file, leading);
    Arena arena = {0};
    Buffer name = {0};
    options.field_count = table->columns.columns.count;
    Str *names = ARENA_NEW(&arena, Str, options.field_count);
    bool fine = names != NULL;
    for (size_t i = 0; fine && i < options.field_count; i++, name.length = 0) {
        columns_put_name(&table->columns, i, leading, leading_count, &name);
        names[i] = (Str){arena_copy(&arena, buffer_text(&name)), name.length};
        fine = names[i].data != NULL && !name.failed;
    }
    options.field_names = names;
    fine = fine ? print_header(&options, out, names_file, error) : error_memory(error);
    buffer_free(&name);
    arena_free(&arena);
    return fine;
}

// The spool, as it is read back through Table.rows.
typedef struct {
    Table *table;
    uint64_t offset; // of what comes after Table.rows
    Str unread;      // of Table.rows
} RowReader;

// Makes sure that so many bytes are unread.
static bool read_ahead(RowReader *reader, size_t count, Error *error) {
    if (reader->unread.length >= count)
        return true;
    Table *table = reader->table;
    reader->offset -= reader->unread.length;
    uint64_t left = spool_size(&table->spool) - reader->offset;
    size_t length = count > ROW_CHUNK ? count : left < ROW_CHUNK ? (size_t)left : ROW_CHUNK;
    if (!buffer_reserve(&table->rows, length))
        return error_memory(error);
    reader->unread = (Str){table->rows.data, length};
    reader->offset += length;
    return spool_read(&table->spool, reader->offset - length, table->rows.data, length, error);
}

static bool print_next_row(RowReader *reader, bool has_leading, Output *out, Error *error) {
    const Table *table = reader->table;
    RowHead head;
    if (!read_ahead(reader, sizeof head, error))
        return false;
    memcpy(&head, reader->unread.data, sizeof head);
    size_t length = (size_t)(head >> COLUMN_BITS), width = head & ((1 << COLUMN_BITS) - 1);
    if (!read_ahead(reader, sizeof head + length, error))
        return false;
    Str row = {reader->unread.data + sizeof head, length};
    reader->unread = str_after(reader->unread, sizeof head + length);
    size_t lacking = table->columns.columns.count - width;
    if (!has_leading && width > 0)
        row = str_after(row, 1);
    else if (!has_leading)
        lacking--;
    if (row.length + lacking == 0)
        row = row_of_one_empty_cell(table->syntax);
    Buffer *bytes = &out->buffer;
    if (buffer_reserve(bytes, row.length + lacking)) {
        memset(str_put(bytes->data + bytes->length, row), row_separator(table->syntax), lacking);
        bytes->length += row.length + lacking;
    }
    return output_end(out, table->options->terminator, error);
}

bool table_print(Table *table, Output *out, bool names_file, Error *error) {
    if (table->columns.columns.count == 0)
        return true;
    bool has_leading = row_leading_count(table->options, names_file) > 0;
    bool fine = spool_rows(table, error) &&
                (!table->options->header || print_names(table, out, names_file, error));
    RowReader reader = {table};
    while (fine && (reader.unread.length > 0 || reader.offset < spool_size(&table->spool)))
        fine = print_next_row(&reader, has_leading, out, error);
    return fine;
}
