#include "search/why/hints.h"

#include "base/number.h"
#include "markup/shown.h"
#include "query/functions.h"
#include "query/spelling.h"

#include <math.h>

enum { LONGEST_SHOWN = 200, LONGEST_VALUE = 40, MOST_LISTED = 8, DEEPEST_PATH = 12 };

// A line with no end yet.
static void begin_note(const Notes *notes, const char *format, const Str *texts) {
    for (; *format != '\0'; format++) {
        if (*format == '%')
            put_shown(notes->out, *texts++, LONGEST_SHOWN);
        else
            buffer_add_char(notes->out, *format);
    }
}

void note_texts(const Notes *notes, const char *format, const Str *texts) {
    begin_note(notes, format, texts);
    buffer_add_char(notes->out, '\n');
}

// The first few distinct texts offered.
typedef struct {
    Str items[MOST_LISTED];
    size_t count;
    bool overflowed;
} Sample;

static void sample_offer(Sample *sample, Str text) {
    for (size_t i = 0; i < sample->count; i++)
        if (str_equal(sample->items[i], text))
            return;
    if (sample->count < MOST_LISTED)
        sample->items[sample->count++] = text;
    else
        sample->overflowed = true;
}

// Ends a line with the sample, each item between `before` and `after`.
static void end_with_sample(const Notes *notes, const Sample *sample, const char *before,
                            const char *after) {
    for (size_t i = 0; i < sample->count; i++) {
        buffer_format(notes->out, "%s%s", i > 0 ? ", " : "", before);
        put_shown(notes->out, sample->items[i], LONGEST_VALUE);
        buffer_add(notes->out, str_from(after));
    }
    buffer_add(notes->out, sample->overflowed ? STR(" and more\n") : STR("\n"));
}

// Ends a line with the node's path, without indexes.
static void end_with_path(const Notes *notes, const Document *document, Node node) {
    Node line[DEEPEST_PATH];
    size_t count = 0;
    for (; node != 0 && count < DEEPEST_PATH; node = node_parent(document, node))
        line[count++] = node;
    buffer_add(notes->out, node != 0 ? STR("/") : STR(""));
    while (count-- > 0) {
        buffer_add(notes->out,
                   node_kind(document, line[count]) == NODE_ATTRIBUTE ? STR("/@") : STR("/"));
        put_shown(notes->out, node_label(document, line[count])->name, LONGEST_SHOWN);
    }
    buffer_add_char(notes->out, '\n');
}

static bool has_name(const Document *document, Node node, unsigned kinds, Str local) {
    return (kinds >> node_kind(document, node) & 1) &&
           (local.data == NULL || str_equal(node_label(document, node)->local, local));
}

static Node first_named(const Document *document, NodeSet nodes, unsigned kinds, Str local) {
    for (size_t i = 0; i < nodes.count; i++)
        if (has_name(document, nodes.items[i], kinds, local))
            return nodes.items[i];
    return NO_NODE;
}

// A node on the axis has the right local name, so the prefix or the namespace is at fault.
static void hint_namespace(const Notes *notes, const Step *step, const Label *found) {
    const NodeTest *test = &step->test;
    const char *colon = memchr(step->test_text.data, ':', step->test_text.length);
    Str prefix = str_between(step->test_text.data, colon != NULL ? colon : step->test_text.data);
    if (test->uri.data == NULL && test->local.data != NULL)
        NOTE(notes, "the document writes it '%': use that, or *:% for any prefix", found->name,
             found->local);
    else if (test->uri.data == NULL)
        NOTE(notes, "no name there has the prefix '%': the first is '%'", prefix, found->name);
    else if (found->uri.length == 0)
        NOTE(notes, "'%' is in no namespace, not in %", found->name, test->uri);
    else if (test->uri.length == 0)
        NOTE(notes, "'%' is in the namespace %: add -N =%", found->name, found->uri, found->uri);
    else
        NOTE(notes, "'%' is in the namespace %, not %: use -N %=%", found->name, found->uri,
             test->uri, prefix, found->uri);
}

// Looks for the name on a neighbouring axis.
static bool hint_axis(const Notes *notes, const Document *document, const Step *step,
                      const Surroundings *around) {
    Str local = step->test.local;
    bool wants_attribute = step->axis == AXIS_ATTRIBUTE;
    Node node = wants_attribute ? first_named(document, around->children, KINDS_ELEMENT, local)
                                : first_named(document, around->attributes, KINDS_ATTRIBUTE, local);
    if (node != NO_NODE && (wants_attribute || step->axis == AXIS_CHILD)) {
        Str name = node_label(document, node)->name;
        NOTE(notes,
             wants_attribute ? "'%' is an element there: write % without the @"
                             : "'%' is an attribute there: write @%",
             name, name);
        return true;
    }
    node = first_named(document, around->below, step->test.kinds, local);
    if (node == NO_NODE || (!wants_attribute && step->axis != AXIS_CHILD))
        return false;
    begin_note(notes,
               around->is_first ? "it lies deeper, so write .// before it: the first is at "
                                : "it lies deeper, so write // for / before it: the first is at ",
               NULL);
    end_with_path(notes, document, node);
    return true;
}

static bool hint_spelling(const Notes *notes, const Document *document, const Step *step,
                          NodeSet on_axis) {
    Spelling spelling = {.typed = step->test.local};
    const Label *nearest = NULL, *previous = NULL;
    for (size_t i = 0; i < on_axis.count; i++) {
        const Label *label = node_label(document, on_axis.items[i]);
        if (label != previous && (step->test.kinds >> label->kind & 1) &&
            spelling_offer(&spelling, label->local))
            nearest = label;
        previous = label;
    }
    if (nearest != NULL)
        NOTE(notes,
             spelling.distance == 0 ? "did you mean '%%'? Letter case matters"
                                    : "did you mean '%%'?",
             step->axis == AXIS_ATTRIBUTE ? STR("@") : STR(""), nearest->name);
    return nearest != NULL;
}

static bool hint_elsewhere(const Notes *notes, const Document *document, const Step *step) {
    for (Node node = 1; node < document->count; node++) {
        if (has_name(document, node, KINDS_ELEMENT | KINDS_ATTRIBUTE, step->test.local)) {
            begin_note(notes, "'%' is found elsewhere: the first is at ", &step->test.local);
            end_with_path(notes, document, node);
            return true;
        }
    }
    return false;
}

// A name that is really a keyword.
static bool hint_keyword(const Notes *notes, const Step *step) {
    Str name = step->test_text;
    Function function;
    if (step->axis == AXIS_ATTRIBUTE && str_starts_with(name, STR("xmlns"))) {
        NOTE(notes, "% is no attribute in XPath: use namespace-uri() or namespace::*", name);
        return true;
    }
    bool lacks_parentheses =
        step->axis == AXIS_CHILD &&
        (str_equal(name, STR("text")) || str_equal(name, STR("node")) ||
         str_equal(name, STR("comment")) ||
         (function_named(name, &function) && function_info[function].most == 0));
    if (lacks_parentheses)
        NOTE(notes, "'%' is read as an element's name: did you mean %()?", name, name);
    return lacks_parentheses;
}

bool hint_implied_tag(const Notes *notes, const Step *step) {
    static const char *const implied[] = {"body", "colgroup", "head", "tbody", "tr"};
    for (size_t i = 0; step->test.kinds == KINDS_ELEMENT && i < COUNT_OF(implied); i++) {
        if (str_same(step->test.local, str_from(implied[i]))) {
            NOTE(notes,
                 "a browser supplies '%' where the page leaves it out: add --implied-tags to do so "
                 "too",
                 step->test.local);
            return true;
        }
    }
    return false;
}

bool hint_name(const Notes *notes, const Document *document, const Step *step,
               const Surroundings *around) {
    const NodeTest *test = &step->test;
    bool is_name = test->kinds == KINDS_ELEMENT || test->kinds == KINDS_ATTRIBUTE;
    Node node = first_named(document, around->on_axis, test->kinds, test->local);
    if (is_name && node != NO_NODE) {
        hint_namespace(notes, step, node_label(document, node));
        return true;
    }
    if (is_name && test->local.data != NULL &&
        (hint_axis(notes, document, step, around) ||
         hint_spelling(notes, document, step, around->on_axis) || hint_keyword(notes, step) ||
         hint_elsewhere(notes, document, step)))
        return true;
    Sample names = {0};
    for (size_t i = 0; i < around->on_axis.count && !names.overflowed; i++)
        if (has_name(document, around->on_axis.items[i], test->kinds, (Str){0}))
            sample_offer(&names, node_label(document, around->on_axis.items[i])->name);
    if (names.count > 0) {
        begin_note(notes, "the names there are ", NULL);
        end_with_sample(notes, &names, step->axis == AXIS_ATTRIBUTE ? "@" : "", "");
    }
    return false;
}

void hint_not_number(const Notes *notes, const Document *document, Str path, NodeSet nodes) {
    for (size_t i = 0; i < nodes.count; i++) {
        Str value = node_value(document, nodes.items[i]);
        if (isnan(number_parse(value, false))) {
            NOTE(notes, "'%' has the value '%', which is not a number", path, value);
            return;
        }
    }
}

static void hint_range(const Notes *notes, const Document *document, Str path, NodeSet nodes) {
    double least = NAN, greatest = NAN;
    for (size_t i = 0; i < nodes.count; i++) {
        double number = number_parse(node_value(document, nodes.items[i]), false);
        least = fmin(least, number);
        greatest = fmax(greatest, number);
    }
    char digits[2][NUMBER_TEXT_MAX];
    if (!isnan(least))
        NOTE(notes,
             least == greatest ? "the only number in '%' is %"
                               : "the numbers in '%' run from % to %",
             path, number_format(least, digits[0]), number_format(greatest, digits[1]));
    hint_not_number(notes, document, path, nodes);
}

// Whether `value` is `wanted`, which is not empty, but for its whitespace.
static bool differs_in_spacing(Str value, Str wanted) {
    char collapsed[4 * LONGEST_SHOWN];
    value = str_trim(value);
    return value.length <= sizeof collapsed && str_equal(str_collapse(value, collapsed), wanted);
}

bool hint_invisible(const Notes *notes, const Document *document, Str path, NodeSet nodes,
                    const Expr *constant, bool whole) {
    if (constant->kind != EXPR_STRING || constant->string.length > LONGEST_SHOWN)
        return false;
    // A node inside the one before has no text that has not been searched.
    Node searched = 0;
    for (size_t i = 0; i < nodes.count; i++) {
        Node node = nodes.items[i];
        if (!whole && node < searched &&
            (KINDS_ELEMENT | KINDS_TEXT) >> node_kind(document, node) & 1)
            continue;
        searched =
            node_dmax(document, node) + 1 > searched ? node_dmax(document, node) + 1 : searched;
        Str found = find_lookalike(str_trim(node_value(document, node)), constant->string, whole);
        if (found.length > 0) {
            NOTE(notes, "'%' has '%', which only looks like '%'", path, found, constant->string);
            return true;
        }
    }
    return false;
}

void hint_values(const Notes *notes, const Document *document, Str path, NodeSet nodes, Operator op,
                 const Expr *constant) {
    if (constant->type == TYPE_NUMBER) {
        hint_range(notes, document, path, nodes);
        return;
    }
    bool seeks = op == OP_EQUAL && constant->kind == EXPR_STRING;
    Spelling spelling = {.typed = seeks ? constant->string : STR("")};
    Sample values = {0};
    for (size_t i = 0; i < nodes.count; i++) {
        Str value = node_value(document, nodes.items[i]);
        if (seeks && differs_in_spacing(value, constant->string)) {
            NOTE(notes, "a value differs only in whitespace: compare normalize-space(%)", path);
            return;
        }
        if (seeks)
            spelling_offer(&spelling, value);
        if (!values.overflowed)
            sample_offer(&values, value);
    }
    if (spelling.nearest.data != NULL && spelling.distance == 0) {
        NOTE(notes, "did you mean '%'? Letter case matters", spelling.nearest);
        return;
    }
    begin_note(notes, "the values of '%' are ", &path);
    end_with_sample(notes, &values, "'", "'");
    if (spelling.nearest.data != NULL)
        NOTE(notes, "did you mean '%'?", spelling.nearest);
}
