#include "query/parse/syntax_errors.h"

#include "base/ascii.h"

#define FAIL(token, ...) error_in_query(error, query.data, (token).span, __VA_ARGS__)

// `words` are separated by spaces.
typedef struct {
    const char *words, *advice;
} Advice;

static const Advice stray_symbols[] = {
    {"==", "write = to compare"},
    {"&&", "write 'and'"},
    {"&", "write 'and'; and write < and > as they are, not as &lt; and &gt;"},
    {"<>", "write !="},
    {"=<", "write <="},
    {"%", "write 'mod'"},
    {"\\", "steps are separated by /, and a quote in a string is written twice"},
    {"$", "a variable's name comes straight after the $"},
    {":", "a prefix is written p:name and an axis child::name, with no spaces"},
    {"{ }",
     "to match by namespace, write Q{uri}name; for JSON, map { }; for a template, use --format"},
    {"#", "to match an id, write //*[@id = 'name'], or use --css"},
    {"~ ^", "to match text, use contains(), starts-with() or matches()"},
    {"?",
     "maps and arrays are only for output, so there are no look-ups; to match text, use matches()"},
    {";", "give each query its own -e, and bind prefixes and variables with -N and --var"},
    {"` \u2018 \u2019 \u201C \u201D", "put strings in straight quotes, ' or \""},
    {"\u00A0", "it is a no-break space; type a plain one"},
};

// Words of XPath 3.1 and XQuery that xpq does not have, which come after an expression.
static const Advice foreign_words[] = {
    {"cast castable instance treat as",
     "its only types are nodes, strings, numbers and booleans; convert with string(), number() or "
     "boolean()"},
    {"order stable", "order the results with --sort or --sort-desc, or items with sort()"},
    {"group", "write for $k in distinct-values(...), and select each group by $k"},
    {"at count", "write a ! (...), where position() counts the items"},
    {"otherwise", "write (a, b)[1]"},
};

// And those that come before a {, or before another word.
static const Advice foreign_constructs[] = {
    {"element attribute text document comment",
     "xpq cannot construct nodes: write the markup with --format or concat()"},
    {"declare xquery import", "xpq has no prolog: bind prefixes with -N and variables with --var"},
    {"try", "xpq cannot catch errors: test first, with if"},
};

static const Advice foreign_functions[] = {
    {"if", "inside another expression, put (if (...) then ... else ...) in parentheses"},
    {"function for-each filter fold-left fold-right apply",
     "xpq has no function items; use for, ! or a predicate"},
    {"switch typeswitch", "write if (...) then ... else if (...) then ... else ..."},
    {"unique", "use distinct-values()"},
    {"split str:split str:tokenize", "use tokenize(text, pattern)"},
    {"value", "use string(), or -s to print the text of each node"},
    {"length len", "use string-length() for text and count() for nodes"},
    {"size", "use count()"},
    {"first", "use head(), or write (path)[1]"},
    {"trim strip", "use normalize-space()"},
    {"lower", "use lower-case()"},
    {"upper", "use upper-case()"},
    {"join", "use string-join(items, separator)"},
    {"substr", "use substring()"},
    {"ceil", "use ceiling()"},
    {"average mean", "use avg()"},
    {"regex re:test re:match", "use matches(text, pattern), or extract() for what matched"},
    {"analyze-string", "use extract(text, pattern, group) or tokenize()"},
    {"doc document collection", "name the files after the query; --slurp reads them as one"},
    {"base-uri document-uri", "use filename()"},
    {"generate-id", "use path(), or 'is' to compare nodes"},
    {"key", "write //a[@id = current()/@ref], which is a hash look-up"},
    {"node-name", "use name()"},
    {"outer-xml outer-html inner-xml inner-html", "use serialize(.), or serialize(node())"},
    {"xs:integer xs:int xs:long xs:decimal xs:double xs:float int float",
     "xpq has no casts; use number()"},
    {"xs:string xs:anyURI xs:untypedAtomic str", "xpq has no casts; use string()"},
    {"xs:boolean", "xpq has no casts; use boolean(), or compare with 'true'"},
    {"xs:date xs:dateTime xs:time current-date current-dateTime",
     "xpq has no type for dates, and no clock; use date-seconds(text) and iso-date(seconds)"},
};

// The same for any other function with one of these prefixes.
static const Advice foreign_prefixes[] = {
    {"xs", "xpq has no casts; use string(), number() or boolean()"},
    {"map array", "maps and arrays are only for output, and map:merge() is their one function"},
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

static bool is_bad(Token token) {
    return token.kind == TOKEN_UNCLOSED_LITERAL || token.kind == TOKEN_COMMENT ||
           token.kind == TOKEN_STRAY;
}

static bool bad_token(Str query, Token found, Error *error) {
    if (found.kind == TOKEN_UNCLOSED_LITERAL)
        return FAIL(found, "unclosed string: add the closing %c", found.text.data[0]);
    // A comment that the lexer could pass over is only a token with --strict.
    if (found.kind == TOKEN_COMMENT)
        return token_at(query, found.span.start, false).span.start == found.span.start
                   ? FAIL(found, "unclosed comment: add the closing :)")
                   : FAIL(found, "comments are not in XPath 1.0: drop --strict to use them");
    const char *advice = ADVICE(stray_symbols, found);
    if (advice != NULL)
        return FAIL(found, "unexpected '%.*s': %s", STR_SHOWN(found.text), advice);
    unsigned char first = (unsigned char)found.text.data[0];
    if (first < ' ' || first == 0x7F)
        return FAIL(found, "unexpected control character U+%04X", first);
    return FAIL(found, "unexpected '%.*s'", STR_SHOWN(found.text));
}

static bool missing_step(Str query, Token previous, Token found, Error *error) {
    if (found.kind == TOKEN_OPEN_BRACKET)
        return FAIL(found, "a predicate needs a step before it: write a name or * before the [");
    if (found.kind == TOKEN_VARIABLE)
        return FAIL(found, "a variable cannot be a name: write *[name() = %.*s]",
                    STR_SHOWN(found.text));
    bool slash = previous.kind == TOKEN_SLASH || previous.kind == TOKEN_DOUBLE_SLASH;
    return FAIL(found, "expected %s after '%.*s'%s", slash ? "a step" : "a name or *",
                STR_SHOWN(previous.text), slash ? ": add a name or *, or drop the slash" : "");
}

bool syntax_error_missing_operand(Str query, Token previous, Token found, Error *error) {
    if (is_bad(found) && !token_is(found, "}"))
        return bad_token(query, found, error);
    if (previous.kind == TOKEN_SLASH || previous.kind == TOKEN_DOUBLE_SLASH ||
        previous.kind == TOKEN_AT || previous.kind == TOKEN_DOUBLE_COLON)
        return missing_step(query, previous, found, error);
    if (found.kind == TOKEN_OPEN_BRACKET)
        return FAIL(found, "a predicate needs a step before it, as in *[...]; for an array, write "
                           "array { ... }");
    if (token_is(found, "!"))
        return FAIL(found, "! maps each item, as in a ! name(): to negate, write not(...)");
    if (token_is(found, "<"))
        return FAIL(found,
                    "xpq cannot construct nodes: write the markup with --format or concat()");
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
    static const char *const words[] = {"and", "or", "div", "mod", "eq",
                                        "ne",  "lt", "le",  "gt",  "ge"};
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (str_equal_in_any_case(found.text, str_from(words[i])))
            return FAIL(found, "operators are in lower case: write '%s'", words[i]);
    if (previous.kind == TOKEN_LITERAL && previous.span.end == found.span.start)
        return FAIL(found, "the string ended before this: put one that holds ' in \", and the "
                           "reverse, or pass it with --var");
    if (token_is(previous, "not"))
        return FAIL(previous, "not is a function: write not(...)");
    if (token_is(previous, "if"))
        return FAIL(found, "the test goes in parentheses: write if (test) then a else b");
    return FAIL(found, "expected an operator or / before '%.*s'%s", STR_SHOWN(found.text),
                quoting_advice(previous));
}

// Gives true if `found` is no sign of something that xpq lacks.
static bool check_for_foreign_syntax(Str query, Token previous, Token found, Error *error) {
    const char *advice = ADVICE(foreign_constructs, previous);
    if (advice != NULL && (token_is(found, "{") || found.kind == TOKEN_NAME))
        return FAIL(previous, "%s", advice);
    advice = ADVICE(foreign_words, found);
    if (advice != NULL)
        return FAIL(found, "xpq has no '%.*s': %s", STR_SHOWN(found.text), advice);
    return !is_bad(found) || bad_token(query, found, error);
}

static bool is_binder(Token token) {
    return token_is(token, "for") || token_is(token, "let") || token_is(token, "some") ||
           token_is(token, "every");
}

bool syntax_error_after_operand(Str query, Token opener, Token previous, Token found,
                                Error *error) {
    char closer = token_closer(opener)[0];
    bool closes = found.kind == TOKEN_CLOSE_PAREN || found.kind == TOKEN_CLOSE_BRACKET ||
                  (token_is(found, "}") && opener.kind != TOKEN_END);
    if (!closes && !check_for_foreign_syntax(query, previous, found, error))
        return false;
    if (found.kind == TOKEN_END)
        return FAIL(opener, "unclosed '%c': add the closing %c", opener.text.data[0], closer);
    if (closes)
        return opener.kind == TOKEN_END
                   ? FAIL(found, "'%c' closes nothing: remove it", found.text.data[0])
                   : FAIL(found, "expected '%c' before this, to close the '%c'", closer,
                          opener.text.data[0]);
    if (found.kind == TOKEN_VARIABLE && is_binder(previous))
        return FAIL(previous, "inside another expression, put (%.*s ...) in parentheses",
                    STR_SHOWN(previous.text));
    if (found.kind == TOKEN_NAME)
        return name_after_operand(query, previous, found, error);
    if (previous.kind == TOKEN_SLASH)
        return missing_step(query, previous, found, error);
    if (found.kind == TOKEN_LITERAL && previous.kind == TOKEN_LITERAL)
        return FAIL(found, "expected an operator between two strings: put one that holds ' in \", "
                           "and the reverse");
    if (found.kind == TOKEN_AT)
        return FAIL(found, "expected / before '@': write a/@b for the attribute, a[@b] to test it");
    if (token_is(found, ":="))
        return FAIL(found, "':=' belongs in let $x := a return b: to compare, write =");
    return FAIL(found, "expected an operator before '%.*s'%s", STR_SHOWN(found.text),
                quoting_advice(previous));
}

bool syntax_error_missing_word(Str query, Token previous, Token found, const char *word,
                               const char *usage, Error *error) {
    if (!check_for_foreign_syntax(query, previous, found, error))
        return false;
    // In `for $x in / return $x`, the word has been read as a step.
    if (token_is(previous, word))
        return FAIL(previous, "this '%s' is read as a name: if the root comes before it, write (/)",
                    word);
    return FAIL(found, "expected '%s' here: write %s", word, usage);
}

bool syntax_error_unbound_variable(Str query, Token variable, Spelling spelling,
                                   const QueryOptions *options, Error *error) {
    for (size_t i = 0; i < options->variable_count; i++)
        spelling_offer(&spelling, options->variables[i].name);
    if (spelling.nearest.data != NULL)
        return FAIL(variable, "unbound variable %.*s: did you mean $%.*s?",
                    STR_SHOWN(variable.text), STR_SHOWN(spelling.nearest));
    return FAIL(variable, "unbound variable %.*s: bind it with --var %.*s=VALUE",
                STR_SHOWN(variable.text), STR_SHOWN(spelling.typed));
}

// Empty if it has none.
static Str prefix_of(Token name) {
    const char *colon = memchr(name.text.data, ':', name.text.length);
    return str_between(name.text.data, colon != NULL ? colon : name.text.data);
}

Spelling syntax_spell_function(Token name) {
    static const char *const kind_tests[] = {"text", "node", "comment", "processing-instruction"};
    Str prefix = prefix_of(name);
    Spelling spelling = {.typed = str_after(name.text, prefix.length > 0 ? prefix.length + 1 : 0)};
    for (size_t i = 0; i < FUNCTION_COUNT; i++)
        if (function_is_callable((Function)i))
            spelling_offer(&spelling, str_from(function_info[i].name));
    for (size_t i = 0; i < COUNT_OF(kind_tests); i++)
        spelling_offer(&spelling, str_from(kind_tests[i]));
    return spelling;
}

bool syntax_error_unknown_function(Str query, Token name, Str nearest, Error *error) {
    Token plain = {.text = str_after(name.text, str_equal(prefix_of(name), STR("fn")) ? 3 : 0)};
    const char *advice = ADVICE(foreign_functions, plain);
    if (advice == NULL)
        advice = ADVICE(foreign_prefixes, (Token){.text = prefix_of(name)});
    if (advice != NULL)
        return FAIL(name, "unknown function %.*s(): %s", STR_SHOWN(name.text), advice);
    if (nearest.data != NULL)
        return FAIL(name, "unknown function %.*s(): did you mean %.*s()?", STR_SHOWN(name.text),
                    STR_SHOWN(nearest));
    return FAIL(name, "unknown function %.*s(): 'man xpq-xpath' lists the functions",
                STR_SHOWN(name.text));
}

bool syntax_error_unknown_axis(Str query, Token name, Error *error) {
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
