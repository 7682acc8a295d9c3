// A table takes its records in any pieces. tests/cli/tables.bats compares whole tables with a
// model.
#include "print/table/record.h"
#include "print/table/table.h"
#include "support/check.h"
#include "support/loader.h"

static const PrintOptions options = {
    .format = FORMAT_CSV_TABLE, .terminator = '\n', .header = true};

// Of the children of the top element.
static Buffer records_of(const char *xml) {
    Loader loader = {0};
    const Document *document = loader_load(&loader, str_from(xml), &(ReadOptions){0},
                                           &(Projection){.everything = true}, 1);
    Output out = {0};
    Printer printer;
    printer_init(&printer, &options);
    printer_begin(&printer, &out, STR(""), false);
    for (Node node = 2; document != NULL && node < document->count;
         node = node_dmax(document, node) + 1)
        CHECK(print_table_record(&printer, document, node, (Value){0}, &loader.error));
    printer_free(&printer);
    builder_free(&loader.builder);
    return out.buffer;
}

// And frees the table.
static void check_rows(Table *table, const char *wanted) {
    Output out = {0};
    CHECK(table_print(table, &out, false, &(Error){0}));
    CHECK_TEXT(buffer_text(&out.buffer), wanted);
    buffer_free(&out.buffer);
    table_free(table);
}

static void records_may_be_cut_anywhere(void) {
    Buffer records = records_of("<r><a k='1'/><a/><a><b>x,y</b></a><a v='2' k='3'/></r>");
    for (size_t size = 1; size <= records.length; size++) {
        Table *table = table_new(&options);
        for (size_t at = 0; at < records.length; at += size) {
            Str piece = {records.data + at,
                         size < records.length - at ? size : records.length - at};
            CHECK(table_add(table, piece, &(Error){0}));
        }
        check_rows(table, "k,b,v\n1,,\n,,\n,\"x,y\",\n3,,2\n");
    }
    buffer_free(&records);
}

static void a_record_that_is_cut_short_leaves_nothing(void) {
    Buffer lost = records_of("<r><a lost='1'/></r>"), kept = records_of("<r><a k='2'/></r>");
    for (size_t length = 0; length < lost.length; length++) {
        Table *table = table_new(&options);
        CHECK(table_add(table, (Str){lost.data, length}, &(Error){0}));
        table_drop_unfinished(table);
        CHECK(table_add(table, buffer_text(&kept), &(Error){0}));
        check_rows(table, "k\n2\n");
    }
    buffer_free(&lost);
    buffer_free(&kept);
}

int main(void) {
    static const Test tests[] = {TEST(records_may_be_cut_anywhere),
                                 TEST(a_record_that_is_cut_short_leaves_nothing)};
    return run_tests(tests, COUNT_OF(tests));
}
