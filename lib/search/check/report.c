#include "search/check/report.h"

#include "base/invariant.h"
#include "base/number.h"
#include "markup/shown.h"

#include <inttypes.h>

enum { MOST_LISTED = 10, VALUE_BYTES_SHOWN = 200 };

static void put_value(Buffer *out, Str value) {
    put_shown(out, value.length > 0 ? value : STR("(empty)"), VALUE_BYTES_SHOWN);
}

static void put_scalar(Buffer *out, Value value) {
    char digits[NUMBER_TEXT_MAX];
    switch (value.type) {
    case TYPE_BOOLEAN:
        put_value(out, value.boolean ? STR("true") : STR("false"));
        return;
    case TYPE_NUMBER:
        buffer_add(out, number_format(value.number, digits));
        return;
    case TYPE_STRING:
        put_value(out, value.string);
        return;
    case TYPE_NODES:
    case TYPE_SEQUENCE:
        break;
    }
    UNREACHABLE();
}

void report_add_value(Evidence *side, const Result *result) {
    Value value = result->node == NO_NODE
                      ? result->scalar
                      : value_string(node_value(result->document, result->node));
    buffer_add(&side->text, side->count > 0 ? STR(", ") : STR(""));
    put_scalar(&side->text, side->count++ < REPORTED_VALUES ? value : value_string(STR("...")));
}

static void put_node(Buffer *text, Str file, const Document *document, Node node,
                     NodeList *ancestors) {
    bool is_root = node_kind(document, node) == NODE_ROOT;
    escape_for_message(text, is_root ? file : node_filename(document, node));
    buffer_add_char(text, ':');
    put_integer(text, node_line_number(document, node));
    buffer_add(text, STR(": "));
    Buffer path = {0};
    put_path(&path, document, node, ancestors);
    escape_for_message(text, buffer_text(&path));
    text->failed |= path.failed;
    buffer_free(&path);
}

void report_add_listed(Evidence *listed, Str file, const Result *result, NodeList *ancestors) {
    Buffer *text = &listed->text;
    if (listed->count++ >= MOST_LISTED)
        return;
    if (result->node != NO_NODE) {
        put_node(text, file, result->document, result->node, ancestors);
    } else {
        escape_for_message(text, file);
        buffer_add(text, STR(": "));
        put_scalar(text, result->scalar);
    }
    buffer_add_char(text, '\n');
}

static void put_side(Buffer *out, Str title, Str values) {
    buffer_add(out, title);
    buffer_add(out, values.length > 0 ? values : STR("(no nodes)"));
    buffer_add_char(out, '\n');
}

void put_report(Buffer *out, Str file, const Assertion *assertion, const AssertionPart *parts,
                const Evidence *evidence) {
    Escaper lines;
    escaper_init(&lines, SYNTAX_VALUE, ESCAPE_TERMINAL);
    escape_for_message(out, file);
    buffer_add(out, STR(": assertion failed: "));
    escape(out, &lines, assertion->form.assertion);
    buffer_add_char(out, '\n');
    for (size_t part = assertion->first_part; part < assertion->end_part; part++) {
        Str text = buffer_text(&evidence[part].text);
        switch (parts[part].kind) {
        case PART_VERDICT:
            break;
        case PART_LEFT:
            put_side(out, STR("  left: "), text);
            break;
        case PART_RIGHT:
            put_side(out, STR("  right: "), text);
            break;
        case PART_LISTED:
            buffer_add(out, text);
            if (evidence[part].count > MOST_LISTED)
                buffer_format(out, "and %" PRIu64 " more%s\n", evidence[part].count - MOST_LISTED,
                              evidence[part].is_cut_short ? ", before an error ended the count"
                                                          : "");
            break;
        case PART_CONDITION:
        case PART_OFFENDERS:
            UNREACHABLE();
        }
    }
}
