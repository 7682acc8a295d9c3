#include "query/slips.h"

#include "query/functions.h"
#include "query/spelling.h"

#include <strings.h>

#define FAIL(token, ...) error_in_query(error, query.data, (token).span, __VA_ARGS__)

// `words` are separated by spaces.
typedef struct {
    const char *words, *advice;
} Advice;

static const Advice stray_symbols[] = {
    {"==", "write = to compare"},
    {"&&", "write 'and'"},
    {"&", "write 'and'; and write < and > as they are, not as &lt; and &gt;"},
    {"||", "write 'or', or concat(a, b) to join strings"},
    {"<>", "write !="},
    {"=>", "write >="},
    {"=<", "write <="},
    {"!", "write not(...) to negate, and != to compare"},
    {"%", "write 'mod'"},
    {"\\", "steps are separated by /, and strings have no escapes"},
    {"(:", "comments are XPath 2.0"},
    {"$", "a variable's name comes straight after the $"},
    {":", "a prefix is written p:name and an axis child::name, with no spaces"},
    {"{ }", "to match by namespace, bind a prefix with -N p=URI and write p:name"},
    {"#", "to match an id, write //*[@id = 'name']"},
    {"~ ^ ?", "to match text, use contains(), starts-with() or matches()"},
    {";", "give each query its own -e"},
    {"` \u2018 \u2019 \u201C \u201D", "put strings in straight quotes, ' or \""},
    {"\u00A0", "it is a no-break space; type a plain one"},
};

// Operators of XPath 2.0 and later.
static const Advice later_operators[] = {
    {"eq", "write ="},
    {"ne", "write !="},
    {"lt", "write <"},
    {"le", "write <="},
    {"gt", "write >"},
    {"ge", "write >="},
    {"idiv", "write floor(a div b)"},
    {"union", "write |"},
    {"intersect", "write a[count(. | b) = count(b)]"},
    {"except", "exclude nodes with a predicate, as in *[not(self::b)]"},
    {"is", "write count(a | b) = 1"},
    {"to", "write [position() >= 1 and position() <= 3]"},
    {"cast castable instance treat", "convert with number(), string() or boolean()"},
};

// Keywords of XPath 2.0 and later that a variable follows.
static const Advice later_binders[] = {
    {"for", "select the nodes with a path, and compute a value for each with -F"},
    {"let", "bind a variable with --var NAME=VALUE"},
    {"some", "write nodes[condition]"},
    {"every", "write not(nodes[not(condition)])"},
};

static const Advice foreign_functions[] = {
    {"if", "'if' is XPath 2.0; write a[condition] | b[not(condition)]"},
    {"distinct-values unique", "use distinct(nodes)"},
    {"tokenize split", "use substring-before(), substring-after() or matches()"},
    {"data value", "use string(), or -s to print the text of each node"},
    {"length len", "use string-length() for text and count() for nodes"},
    {"size", "use count(nodes)"},
    {"first head", "write (path)[1]"},
    {"subsequence", "write (path)[position() >= 2 and position() <= 5]"},
    {"index-of", "use count(preceding-sibling::*) + 1"},
    {"trim strip", "use normalize-space()"},
    {"lower", "use lower-case()"},
    {"upper", "use upper-case()"},
    {"join", "use string-join(nodes, separator)"},
    {"substr", "use substring()"},
    {"ceil", "use ceiling()"},
    {"average mean", "use avg()"},
    {"regex re:test re:match", "use matches(text, pattern)"},
    {"doc document collection", "name the files after the query"},
    {"current", "it is XSLT; compare with a path from the root, or bind a value with --var"},
    {"root", "write /"},
    {"element", "write * or the element's name"},
    {"attribute", "write @* or @name"},
    {"path", "use -p to print each node's path"},
    {"xs:integer xs:int xs:decimal xs:double xs:float int float", "use number()"},
    {"xs:string str", "use string()"},
};

static const char *look_up(const Advice *table, size_t count, Token token) {
    for (size_t i = 0; i < count; i++) {
        for (const char *word = table[i].words; *word != '\0'; word += *word == ' ') {
            Str candidate = {word, strcspn(word, " ")};
            if (str_equal(candidate, token.text))
                return table[i].advice;
            word += candidate.length;
        }
    }
    return NULL;
}

#define ADVICE(table, token) look_up(table, COUNT_OF(table), token)

static bool bad_token(Str query, Token found, Error *error) {
    if (found.kind == TOKEN_UNCLOSED_LITERAL)
        return FAIL(found, "unclosed string: add the closing %c", found.text.data[0]);
    const char *advice = ADVICE(stray_symbols, found);
    if (advice != NULL)
        return FAIL(found, "unexpected '%.*s': %s", STR_SHOWN(found.text), advice);
    unsigned char first = (unsigned char)found.text.data[0];
    if (first < ' ' || first == 0x7F)
        return FAIL(found, "unexpected control character U+%04X", first);
    return FAIL(found, "unexpected '%.*s'", STR_SHOWN(found.text));
}

static bool missing_step(Str query, Token previous, Token found, Error *error) {
    if (found.kind == TOKEN_OPEN_PAREN)
        return FAIL(found, "a step in parentheses is XPath 2.0: for a/(b | c) write a/b | a/c");
    if (found.kind == TOKEN_OPEN_BRACKET)
        return FAIL(found, "a predicate needs a step before it: write a name or * before the [");
    if (found.kind == TOKEN_VARIABLE)
        return FAIL(found, "a variable cannot be a step: write *[name() = %.*s]",
                    STR_SHOWN(found.text));
    if (found.kind == TOKEN_NUMBER)
        return FAIL(found, "a name cannot begin with a digit: to pick by position, write *[%.*s]",
                    STR_SHOWN(found.text));
    bool slash = previous.kind == TOKEN_SLASH || previous.kind == TOKEN_DOUBLE_SLASH;
    return FAIL(found, "expected %s after '%.*s'%s", slash ? "a step" : "a name or *",
                STR_SHOWN(previous.text), slash ? ": add a name or *, or drop the slash" : "");
}

bool slip_missing_operand(Str query, Token previous, Token found, Error *error) {
    if (found.kind >= TOKEN_UNCLOSED_LITERAL)
        return bad_token(query, found, error);
    if (previous.kind == TOKEN_SLASH || previous.kind == TOKEN_DOUBLE_SLASH ||
        previous.kind == TOKEN_AT || previous.kind == TOKEN_DOUBLE_COLON ||
        found.kind == TOKEN_OPEN_BRACKET)
        return missing_step(query, previous, found, error);
    if (previous.kind != TOKEN_END)
        return FAIL(found, "expected an expression after '%.*s'", STR_SHOWN(previous.text));
    if (found.kind == TOKEN_END)
        return FAIL(found, "the query is empty");
    return FAIL(found, "a query cannot begin with '%.*s'", STR_SHOWN(found.text));
}

static const char *quoting_advice(Token previous) {
    return previous.kind == TOKEN_NAME || previous.kind == TOKEN_NUMBER
               ? "; if this is text, put it in quotes"
               : "";
}

static bool name_after_operand(Str query, Token previous, Token found, Error *error) {
    static const char *const words[] = {"and", "or", "div", "mod"};
    const char *advice = ADVICE(later_operators, found);
    if (advice != NULL)
        return FAIL(found, "'%.*s' is XPath 2.0: %s", STR_SHOWN(found.text), advice);
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (found.text.length == strlen(words[i]) &&
            strncasecmp(found.text.data, words[i], found.text.length) == 0)
            return FAIL(found, "operators are in lower case: write '%s'", words[i]);
    if (previous.kind == TOKEN_LITERAL && previous.span.end == found.span.start)
        return FAIL(found, "the string ended before this: put one that holds ' in \", and the "
                           "reverse, or pass it with --var");
    if (token_is(previous, "not"))
        return FAIL(previous, "not is a function: write not(...)");
    return FAIL(found, "expected an operator or / before '%.*s'%s", STR_SHOWN(found.text),
                quoting_advice(previous));
}

bool slip_after_operand(Str query, Token opener, Token previous, Token found, Error *error) {
    char closer = opener.kind == TOKEN_OPEN_PAREN ? ')' : ']';
    const char *binder = ADVICE(later_binders, previous);
    if (found.kind >= TOKEN_UNCLOSED_LITERAL)
        return bad_token(query, found, error);
    if (found.kind == TOKEN_END)
        return FAIL(opener, "unclosed '%c': add the closing %c", opener.text.data[0], closer);
    if (found.kind == TOKEN_CLOSE_PAREN || found.kind == TOKEN_CLOSE_BRACKET)
        return opener.kind == TOKEN_END
                   ? FAIL(found, "'%c' closes nothing: remove it", found.text.data[0])
                   : FAIL(found, "expected '%c' before this, to close the '%c'", closer,
                          opener.text.data[0]);
    if (found.kind == TOKEN_COMMA)
        return FAIL(found, "sequences are XPath 2.0: join paths with |, join conditions with "
                           "'or', or give each query its own -e");
    if (found.kind == TOKEN_VARIABLE && binder != NULL)
        return FAIL(previous, "'%.*s' is not XPath 1.0: %s", STR_SHOWN(previous.text), binder);
    if (found.kind == TOKEN_NAME)
        return name_after_operand(query, previous, found, error);
    if (previous.kind == TOKEN_SLASH)
        return missing_step(query, previous, found, error);
    if (found.kind == TOKEN_OPEN_BRACKET)
        return FAIL(found, "'%.*s' cannot take a predicate in XPath 1.0: write %s::node()[...]",
                    STR_SHOWN(previous.text), previous.kind == TOKEN_DOT ? "self" : "parent");
    if (found.kind == TOKEN_LITERAL && previous.kind == TOKEN_LITERAL)
        return FAIL(found, "strings have no escapes: put one that holds ' in \", and the reverse");
    if (found.kind == TOKEN_AT)
        return FAIL(found, "expected / before '@': write a/@b for the attribute, a[@b] to test it");
    return FAIL(found, "expected an operator before '%.*s'%s", STR_SHOWN(found.text),
                quoting_advice(previous));
}

static Spelling nearest_callable(Str name) {
    static const char *const others[] = {
        "text", "node", "comment", "processing-instruction", "exists", "empty",
    };
    Spelling spelling = {.typed = name};
    for (size_t i = 0; i < FUNCTION_COUNT; i++)
        spelling_offer(&spelling, str_from(signatures[i].name));
    for (size_t i = 0; i < COUNT_OF(others); i++)
        spelling_offer(&spelling, str_from(others[i]));
    return spelling;
}

bool slip_unknown_function(Str query, Token name, Error *error) {
    const char *advice = ADVICE(foreign_functions, name);
    if (advice != NULL)
        return FAIL(name, "unknown function %.*s(): %s", STR_SHOWN(name.text), advice);
    const char *colon = memchr(name.text.data, ':', name.text.length);
    Str local =
        colon != NULL ? str_between(colon + 1, name.text.data + name.text.length) : name.text;
    Str nearest = nearest_callable(local).nearest;
    if (nearest.data != NULL)
        return FAIL(name, "unknown function %.*s(): did you mean %.*s()?", STR_SHOWN(name.text),
                    STR_SHOWN(nearest));
    return FAIL(name, "unknown function %.*s(): 'man xpq-xpath' lists the functions",
                STR_SHOWN(name.text));
}

bool slip_unknown_axis(Str query, Token name, Error *error) {
    Spelling spelling = {.typed = name.text};
    for (size_t i = 0; i < AXIS_COUNT; i++)
        spelling_offer(&spelling, str_from(axis_info[i].name));
    if (spelling.nearest.data != NULL)
        return FAIL(name, "unknown axis '%.*s': did you mean %.*s?", STR_SHOWN(name.text),
                    STR_SHOWN(spelling.nearest));
    return FAIL(name,
                "unknown axis '%.*s': the axes are child, descendant, parent, ancestor, self, "
                "descendant-or-self, ancestor-or-self, following-sibling, preceding-sibling, "
                "following, preceding, attribute and namespace",
                STR_SHOWN(name.text));
}

bool slip_call_as_step(Str query, Token name, Error *error) {
    Function function;
    if (!function_named(name.text, &function))
        return slip_unknown_function(query, name, error);
    if (function == FN_STRING)
        return FAIL(name, "a function as a step is XPath 2.0: -s prints the text of each node");
    return FAIL(name,
                "a function as a step is XPath 2.0: end the path before it, and add "
                "-F '%s(...)' to call it for each node",
                function_name(function));
}
