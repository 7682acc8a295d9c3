// Writes a query as one XQuery 1.0 expression, in one pass and in linear size. The three forms are
// the stages of Genevès and Rose, "Compiling XPath into a State-less Forward-only Subset".
//
//   core       Steps and predicates are for, let and if. Position and size are variables.
//   stateless  A position is counted from the context node, not bound by `at` (section 3).
//   forward    A reverse step is a search from the root over its converse (section 4).
//
// Every number is an xs:double, and every node sequence is in document order, each node once.
#include "rewrite/xquery.h"

#include "base/invariant.h"
#include "base/number.h"
#include "base/utf8.h"

#include <math.h>

enum { DEEPEST_INDENT = 40 };

typedef struct {
    const char *text;
    bool strict;
    RewriteForm form;
    Buffer *out;
    Error *error;
    unsigned variables; // numbers given out so far
    unsigned indent;
} Writer;

// A variable, such as $seq3. The number 0 is not written.
typedef struct {
    const char *stem;
    unsigned number;
} Variable;

static const Variable root = {"root", 0};

// `focus` is the number of the $dot, $pos and $last in scope; 0 at the top, where $root is.
static void write_expr(Writer *writer, const Expr *expr, unsigned focus);

static void new_line(Writer *writer) {
    unsigned indent = writer->indent < DEEPEST_INDENT ? writer->indent : DEEPEST_INDENT;
    buffer_format(writer->out, "\n%*s", 2 * (int)indent, "");
}

// Writes `pattern`, in which { and } stand for parentheses around an indented block, and %0 to %9
// for the `variables`.
static void put(Writer *writer, const char *pattern, const Variable *variables) {
    for (; *pattern != '\0'; pattern++) {
        if (*pattern == '%' && variables != NULL) {
            Variable variable = variables[*++pattern - '0'];
            buffer_format(writer->out, "$%s%.0u", variable.stem, variable.number);
        } else if (*pattern == '{') {
            buffer_add_char(writer->out, '(');
            writer->indent++;
            new_line(writer);
        } else if (*pattern == '}') {
            buffer_add_char(writer->out, ')');
            writer->indent--;
        } else if (*pattern == '\n') {
            new_line(writer);
        } else {
            buffer_add_char(writer->out, *pattern);
        }
    }
}

#define PUT(pattern, ...) put(writer, pattern, (const Variable[]){__VA_ARGS__})
#define TEXT(pattern) put(writer, pattern, NULL)

static Variable fresh(Writer *writer, const char *stem) {
    return (Variable){stem, ++writer->variables};
}

static void write_string(Writer *writer, Str text, Span span) {
    buffer_add_char(writer->out, '"');
    for (uint32_t code; text.length > 0;) {
        size_t length = utf8_decode(text, &code);
        if (length == 0 || !is_xml_char(code)) {
            error_in_query(writer->error, writer->text, span,
                           "cannot rewrite: an XQuery string cannot hold one of these characters");
            return;
        }
        if (code == '"' || code == '&' || code < ' ' || code == 0x85 || code == 0x2028)
            buffer_format(writer->out, "&#%u;", code);
        else
            buffer_add(writer->out, (Str){text.data, length});
        text = str_after(text, length);
    }
    buffer_add_char(writer->out, '"');
}

static void write_name_check(Writer *writer, const char *part, Str wanted, Span span) {
    buffer_format(writer->out, "[%s = ", part);
    write_string(writer, wanted, span);
    TEXT("]");
}

// With no prolog there is no prefix but xml, so a test for another is a predicate.
static void write_axis_step(Writer *writer, Axis axis, const Step *step) {
    const NodeTest *test = &step->test;
    buffer_format(writer->out, "%s::", axis_info[axis].name);
    if (test->kinds == KINDS_INSTRUCTION) {
        TEXT("processing-instruction()");
        if (test->local.data != NULL)
            write_name_check(writer, "name()", test->local, step->span);
        return;
    }
    if (test->kinds != axis_info[axis].principal) {
        TEXT(test->kinds == KINDS_TEXT      ? "text()"
             : test->kinds == KINDS_COMMENT ? "comment()"
                                            : "node()");
        return;
    }
    if (str_equal(test->prefix, STR("xml"))) {
        buffer_add(writer->out, step->test_text);
        return;
    }
    bool unprefixed = test->prefix.data != NULL && test->prefix.length == 0;
    bool in_no_namespace = unprefixed && (axis == AXIS_ATTRIBUTE || test->uri.data != NULL);
    TEXT(test->local.data == NULL ? "*" : in_no_namespace ? "" : "*:");
    buffer_add(writer->out, test->local);
    if (test->uri.data != NULL && !in_no_namespace)
        write_name_check(writer, "namespace-uri()", test->uri, step->span);
    if (test->prefix.data != NULL && !in_no_namespace)
        write_name_check(writer, "substring-before(name(), \":\")", test->prefix, step->span);
}

// Some steps are spelt the long way, because BaseX 9 can drop the self of an -or-self axis, and
// finds attributes on the following axis.
static void write_plain_step(Writer *writer, Variable from, Axis axis, const Step *step) {
    if (axis == AXIS_DESCENDANT_OR_SELF || axis == AXIS_ANCESTOR_OR_SELF) {
        PUT("(%0/", from);
        write_axis_step(writer, AXIS_SELF, step);
        PUT(" | %0/", from);
        write_axis_step(writer, axis_info[axis].reverse ? AXIS_ANCESTOR : AXIS_DESCENDANT, step);
        TEXT(")");
        return;
    }
    PUT("%0/", from);
    write_axis_step(writer, axis, step);
    TEXT(axis == AXIS_FOLLOWING && step->test.kinds == KINDS_ANY
             ? "[not(. instance of attribute())]"
             : "");
}

// The nodes that have $node on a reverse axis: Figure 6, with attributes added.
static const char *converse_of(Axis axis) {
    switch (axis) {
    case AXIS_PARENT:
        return "$node/(child::node() | attribute::node())";
    case AXIS_ANCESTOR:
        return "$node/(descendant::node() | (. | descendant::*)/attribute::node())";
    case AXIS_ANCESTOR_OR_SELF:
        return "$node/(. | descendant::node())/(self::node() | attribute::node())";
    case AXIS_PRECEDING_SIBLING:
        return "$node/following-sibling::node()";
    case AXIS_PRECEDING:
        return "$node/following::node()/(self::node() | attribute::node())";
    case AXIS_SELF:
    case AXIS_CHILD:
    case AXIS_DESCENDANT:
    case AXIS_DESCENDANT_OR_SELF:
    case AXIS_FOLLOWING_SIBLING:
    case AXIS_FOLLOWING:
    case AXIS_ATTRIBUTE:
    case AXIS_NAMESPACE:
        break;
    }
    UNREACHABLE();
}

// from/axis::test
static void write_move(Writer *writer, Variable from, Axis axis, const Step *step) {
    if (axis == AXIS_NAMESPACE)
        error_in_query(writer->error, writer->text, step->span,
                       "cannot rewrite: XQuery has no namespace axis");
    if (writer->form != REWRITE_FORWARD || !axis_info[axis].reverse) {
        write_plain_step(writer, from, axis, step);
        return;
    }
    TEXT("{for $node in $root/");
    write_axis_step(
        writer, step->test.kinds == KINDS_ANY ? AXIS_DESCENDANT_OR_SELF : AXIS_DESCENDANT, step);
    PUT("\nreturn if (%0 intersect ", from);
    TEXT(converse_of(axis));
    TEXT(")\nthen $node else ()}");
    // An attribute is no descendant of the root.
    if (axis == AXIS_ANCESTOR_OR_SELF && step->test.kinds == KINDS_ANY)
        PUT(" | %0", from);
}

// The position of `dot` in `sequence`, in document order, as in the paper's Figure 5. Where the
// sequence is all that `step` selects, it can be counted along an axis; otherwise `step` is NULL.
static void write_index(Writer *writer, Variable dot, Variable sequence, const Step *step) {
    Axis axis = step != NULL ? step->axis : AXIS_FOLLOWING;
    if (axis == AXIS_SELF || axis == AXIS_PARENT) {
        TEXT("1");
    } else if (axis == AXIS_CHILD || axis_is_ancestral(axis)) {
        TEXT("count(");
        write_move(writer, dot, axis == AXIS_CHILD ? AXIS_PRECEDING_SIBLING : AXIS_ANCESTOR_OR_SELF,
                   step);
        TEXT(axis == AXIS_CHILD ? ") + 1" : ")");
    } else {
        PUT("count(for $node in %0 return if ($node << %1) then $node else ()) + 1", sequence, dot);
    }
}

// Writes a let clause for each predicate, and gives the last one's variable. `step` is NULL in a
// filter expression.
static Variable write_predicates(Writer *writer, Variable sequence, const Step *step,
                                 const Expr *const *predicates, size_t count) {
    for (size_t i = 0; i < count; i++) {
        Variable kept = fresh(writer, "seq"), dot = {"dot", kept.number};
        Variable index = {"index", kept.number}, position = {"pos", kept.number},
                 last = {"last", kept.number};
        bool counts = predicates[i]->uses & USES_POSITION;
        bool backwards = step != NULL && axis_info[step->axis].reverse;
        PUT("let %0 := {", kept);
        if ((predicates[i]->uses & USES_SIZE) || (counts && backwards))
            PUT("let %0 := number(count(%1))\n", last, sequence);
        PUT(counts && writer->form == REWRITE_CORE ? "for %0 at %1 in %2\n" : "for %0 in %2\n", dot,
            index, sequence);
        if (counts && writer->form != REWRITE_CORE) {
            PUT("let %0 := ", index);
            write_index(writer, dot, sequence, i == 0 ? step : NULL);
            TEXT("\n");
        }
        if (counts)
            PUT(backwards ? "let %0 := %2 - %1 + 1\n" : "let %0 := number(%1)\n", position, index,
                last);
        TEXT("return if (");
        write_expr(writer, predicates[i], kept.number);
        PUT(") then %0 else ()}\n", dot);
        sequence = kept;
    }
    return sequence;
}

static void write_step(Writer *writer, Variable from, const Step *step) {
    if (step->predicate_count == 0) {
        write_move(writer, from, step->axis, step);
        return;
    }
    Variable sequence = fresh(writer, "seq"), dot = {"dot", sequence.number};
    PUT("{for %0 in %1\nlet %2 := ", dot, from, sequence);
    write_move(writer, dot, step->axis, step);
    TEXT("\n");
    sequence = write_predicates(writer, sequence, step, step->predicates, step->predicate_count);
    // The final step puts the nodes in document order, each once, as the paper's ddo() does.
    PUT("return %0}/self::node()", sequence);
}

static Variable context_node(unsigned focus) {
    return focus == 0 ? root : (Variable){"dot", focus};
}

// A path or a filter expression.
static void write_selection(Writer *writer, const Expr *expr, unsigned focus) {
    const Expr *origin = expr->operands[0];
    Variable sequence = origin->kind == EXPR_ROOT ? root : context_node(focus);
    bool is_bound = origin->kind == EXPR_ROOT || origin->kind == EXPR_CONTEXT;
    if (is_bound && expr->step_count == 1) {
        TEXT("(");
        write_step(writer, sequence, &expr->steps[0]);
        TEXT(")");
        return;
    }
    TEXT("{");
    if (!is_bound) {
        PUT("let %0 := ", sequence = fresh(writer, "seq"));
        write_expr(writer, origin, focus);
        TEXT("\n");
    }
    sequence =
        write_predicates(writer, sequence, NULL, expr->operands + 1, expr->operand_count - 1);
    for (size_t i = 0; i < expr->step_count; i++) {
        Variable next = fresh(writer, "seq");
        PUT("let %0 := ", next);
        write_step(writer, sequence, &expr->steps[i]);
        TEXT("\n");
        sequence = next;
    }
    PUT("return %0}", sequence);
}

// XQuery's number() also takes INF, and always an exponent and a plus.
static void write_number_of_text(Writer *writer) {
    TEXT("\nreturn if (matches($text, \"^\\s*");
    TEXT(writer->strict ? "-?([0-9]+\\.?[0-9]*|\\.[0-9]+)"
                        : "[\\-+]?([0-9]+\\.?[0-9]*|\\.[0-9]+)([eE][\\-+]?[0-9]+)?");
    TEXT("\\s*$\"))\nthen number($text) else number(\"NaN\")}");
}

// XQuery writes INF, -0, and an exponent for what is large or small.
static const char string_of_number[] =
    "\nlet $text := string(abs($number))"
    "\nreturn concat(if ($number < 0) then \"-\" else \"\", {"
    "if ($text = \"INF\") then \"Infinity\" else if (not(contains($text, \"E\"))) then $text else"
    "\nlet $digits := replace(translate(substring-before($text, \"E\"), \".\", \"\"), \"0+$\", "
    "\"\")"
    "\nlet $point := xs:integer(substring-after($text, \"E\")) + 1"
    "\nreturn string-join({"
    "if ($point <= 0) then (\"0.\", for $zero in $point to -1 return \"0\", $digits)"
    "\nelse if ($point < string-length($digits))"
    "\nthen (substring($digits, 1, $point), \".\", substring($digits, $point + 1))"
    "\nelse ($digits, for $zero in string-length($digits) + 1 to $point return \"0\")}, \"\")})}";

// A scalar, or the sequence of a node-set's values as `type`.
static void write_values(Writer *writer, const Expr *expr, Type type, unsigned focus) {
    if (expr->type != TYPE_NODES) {
        write_expr(writer, expr, focus);
        return;
    }
    TEXT(type == TYPE_NUMBER ? "{for $node in " : "(for $node in ");
    write_expr(writer, expr, focus);
    if (type == TYPE_NUMBER) {
        TEXT("\nlet $text := string($node)");
        write_number_of_text(writer);
    } else {
        TEXT(" return string($node))");
    }
}

// An argument of a function that reads only the first node of a node-set.
static void write_first(Writer *writer, const Expr *expr, unsigned focus) {
    TEXT(expr->type == TYPE_NODES ? "subsequence(" : "");
    write_expr(writer, expr, focus);
    TEXT(expr->type == TYPE_NODES ? ", 1, 1)" : "");
}

static void write_list(Writer *writer, const Expr *expr, const char *separator, unsigned focus) {
    TEXT("(");
    for (size_t i = 0; i < expr->operand_count; i++) {
        TEXT(i > 0 ? separator : "");
        write_expr(writer, expr->operands[i], focus);
    }
    TEXT(")");
}

static void write_conversion(Writer *writer, const Expr *call, unsigned focus) {
    const Expr *argument = call->operands[0];
    if (call->type == TYPE_NUMBER && argument->type != TYPE_BOOLEAN) {
        TEXT("{let $text := string(");
        write_first(writer, argument, focus);
        TEXT(")");
        write_number_of_text(writer);
    } else if (argument->type == TYPE_NUMBER) {
        TEXT("{let $number := ");
        write_expr(writer, argument, focus);
        TEXT(string_of_number);
    } else if (call->type == TYPE_NUMBER) {
        TEXT("(if (");
        write_expr(writer, argument, focus);
        TEXT(") then 1e0 else 0e0)");
    } else {
        TEXT("string(");
        write_first(writer, argument, focus);
        TEXT(")");
    }
}

// How a function of XPath 1.0's kind is said in XQuery.
typedef enum {
    CALL_UNKNOWN,    // it is not: the gate refuses it
    CALL_SAME,       // by the same name, with the same arguments
    CALL_INTEGER,    // likewise, but the result must be made a double
    CALL_CONTEXT,    // a variable that the predicate has bound
    CALL_CONVERSION, // spelt out, since XQuery's rules differ
    CALL_NAME,       // of the first node only
    CALL_REDUCTION,  // of each node's number
    CALL_ID,
    CALL_STRING_JOIN,
    CALL_LANG,
    CALL_DISTINCT,
} CallStyle;

static const CallStyle call_styles[FUNCTION_COUNT] = {
    // clang-format off
    [FN_CONCAT] = CALL_SAME, [FN_STARTS_WITH] = CALL_SAME, [FN_ENDS_WITH] = CALL_SAME,
    [FN_CONTAINS] = CALL_SAME, [FN_SUBSTRING] = CALL_SAME, [FN_SUBSTRING_BEFORE] = CALL_SAME,
    [FN_SUBSTRING_AFTER] = CALL_SAME, [FN_NORMALIZE_SPACE] = CALL_SAME, [FN_TRANSLATE] = CALL_SAME,
    [FN_LOWER_CASE] = CALL_SAME, [FN_UPPER_CASE] = CALL_SAME, [FN_MATCHES] = CALL_SAME,
    [FN_REPLACE] = CALL_SAME, [FN_BOOLEAN] = CALL_SAME, [FN_NOT] = CALL_SAME, [FN_TRUE] = CALL_SAME,
    [FN_FALSE] = CALL_SAME, [FN_FLOOR] = CALL_SAME, [FN_CEILING] = CALL_SAME,
    [FN_ROUND] = CALL_SAME, [FN_ABS] = CALL_SAME,
    [FN_COUNT] = CALL_INTEGER, [FN_STRING_LENGTH] = CALL_INTEGER,
    [FN_LAST] = CALL_CONTEXT, [FN_POSITION] = CALL_CONTEXT,
    [FN_STRING] = CALL_CONVERSION, [FN_NUMBER] = CALL_CONVERSION,
    [FN_NAME] = CALL_NAME, [FN_LOCAL_NAME] = CALL_NAME, [FN_NAMESPACE_URI] = CALL_NAME,
    [FN_SUM] = CALL_REDUCTION, [FN_AVG] = CALL_REDUCTION, [FN_MIN] = CALL_REDUCTION,
    [FN_MAX] = CALL_REDUCTION,
    [FN_ID] = CALL_ID, [FN_STRING_JOIN] = CALL_STRING_JOIN, [FN_LANG] = CALL_LANG,
    [FN_DISTINCT] = CALL_DISTINCT,
    // clang-format on
};

bool xquery_knows_function(Function function) {
    return call_styles[function] != CALL_UNKNOWN;
}

static void write_call(Writer *writer, const Expr *call, unsigned focus) {
    const Expr *const *arguments = call->operands;
    const char *name = function_name(call->function);
    CallStyle style = call_styles[call->function];
    switch (style) {
    case CALL_SAME:
    case CALL_INTEGER:
        buffer_format(writer->out, "%s%s", style == CALL_INTEGER ? "number(" : "", name);
        write_list(writer, call, ", ", focus);
        TEXT(style == CALL_INTEGER ? ")" : "");
        break;
    case CALL_CONTEXT:
        PUT(focus == 0 ? "1e0" : "%0", {call->function == FN_LAST ? "last" : "pos", focus});
        break;
    case CALL_CONVERSION:
        write_conversion(writer, call, focus);
        break;
    case CALL_NAME:
        buffer_format(writer->out, "string(%s(", name);
        write_first(writer, arguments[0], focus);
        TEXT("))");
        break;
    case CALL_REDUCTION:
        buffer_format(writer->out, "number(%s(", name);
        write_values(writer, arguments[0], TYPE_NUMBER, focus);
        TEXT("))");
        break;
    case CALL_ID:
        TEXT("id(");
        write_values(writer, arguments[0], TYPE_STRING, focus);
        TEXT(", $root)");
        break;
    case CALL_STRING_JOIN:
        TEXT("string-join(");
        write_values(writer, arguments[0], TYPE_STRING, focus);
        TEXT(call->operand_count > 1 ? ", " : ", \"\"");
        if (call->operand_count > 1)
            write_expr(writer, arguments[1], focus);
        TEXT(")");
        break;
    case CALL_LANG:
        TEXT("(some $lang in ");
        write_expr(writer, arguments[1], focus);
        TEXT(" satisfies starts-with(concat(lower-case($lang), \"-\"), concat(lower-case(");
        write_expr(writer, arguments[0], focus);
        TEXT("), \"-\")))");
        break;
    case CALL_DISTINCT:
        TEXT("{let $nodes := ");
        write_expr(writer, arguments[0], focus);
        TEXT("\nfor $node in $nodes"
             "\nreturn if (some $other in $nodes satisfies $other << $node and string($other) = "
             "string($node))"
             "\nthen () else $node}");
        break;
    case CALL_UNKNOWN:
        UNREACHABLE();
    }
}

// XQuery's general comparisons hold for some pair of items, as those of XPath 1.0 do.
static void write_binary(Writer *writer, const Expr *expr, unsigned focus) {
    const Expr *left = expr->operands[0], *right = expr->operands[1];
    bool numeric =
        !operator_is_equality(expr->op) || left->type == TYPE_NUMBER || right->type == TYPE_NUMBER;
    TEXT("(");
    write_values(writer, left, numeric ? TYPE_NUMBER : TYPE_STRING, focus);
    buffer_format(writer->out, " %s ", operator_name(expr->op));
    write_values(writer, right, numeric ? TYPE_NUMBER : TYPE_STRING, focus);
    TEXT(")");
}

static void write_expr(Writer *writer, const Expr *expr, unsigned focus) {
    char digits[NUMBER_TEXT_MAX];
    switch (expr->kind) {
    case EXPR_NUMBER:
        if (isfinite(expr->number))
            buffer_add(writer->out, number_format(expr->number, digits));
        TEXT(isfinite(expr->number) ? "e0" : "number(\"INF\")");
        break;
    case EXPR_STRING:
        write_string(writer, expr->string, expr->span);
        break;
    case EXPR_OR:
    case EXPR_AND:
    case EXPR_UNION:
        write_list(writer, expr,
                   expr->kind == EXPR_OR    ? " or "
                   : expr->kind == EXPR_AND ? " and "
                                            : " | ",
                   focus);
        break;
    case EXPR_COMPARE:
    case EXPR_ARITHMETIC:
        write_binary(writer, expr, focus);
        break;
    case EXPR_NEGATE:
        TEXT("-");
        write_list(writer, expr, "", focus);
        break;
    case EXPR_CALL:
        write_call(writer, expr, focus);
        break;
    case EXPR_ROOT:
    case EXPR_CONTEXT:
        PUT("%0", expr->kind == EXPR_ROOT ? root : context_node(focus));
        break;
    case EXPR_PATH:
    case EXPR_FILTER:
        write_selection(writer, expr, focus);
        break;
    case EXPR_CHAIN:
        TEXT("{let $carry := ");
        write_list(writer, expr, ")\nlet $carry := (", focus);
        TEXT("\nreturn $carry}");
        break;
    case EXPR_CARRY:
        TEXT("$carry");
        break;
    case EXPR_SLOT:
    case EXPR_IF:
    case EXPR_VARIABLE:
    case EXPR_LET:
    case EXPR_FOR:
    case EXPR_SOME:
    case EXPR_MAP:
        UNREACHABLE(); // the gate refuses them
    }
}

bool xquery_write(const Expr *expr, const char *text, bool strict, RewriteForm form, Buffer *out,
                  Error *error) {
    Writer writer = {text, strict, form, out, error, 0, 0};
    size_t start = out->length;
    put(&writer, "let $root := (/)\nreturn ", NULL);
    write_expr(&writer, expr, 0);
    if (error->failed)
        out->length = start;
    return !error->failed;
}
