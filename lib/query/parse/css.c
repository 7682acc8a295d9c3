// The grammar of selectors, and the paths that they become.
//
// A selector is a row of compounds, such as `li.x`, joined by combinators. Each compound becomes a
// step with predicates. From the root, `ul > li a` is a path that runs forward:
//
//     /descendant::ul/child::li/descendant::a
//
// From any other node it cannot be, since the `ul` may lie outside that node. There the last
// compound selects, and the others are a test that runs backward, as they are within :is():
//
//     descendant::a[ancestor::li/parent::ul]
#include "query/parse/css.h"

#include "base/array.h"
#include "base/invariant.h"
#include "base/utf8.h"
#include "query/parse/css_attributes.h"

typedef enum { DESCENDANT, CHILD, NEXT_SIBLING, LATER_SIBLING } Combinator;

typedef struct {
    Combinator combinator; // that leads to it from the compound before
    Step step;             // its name and predicates; the axis is set later
    bool is_only_scope;    // it is :scope and nothing more
    // For the first of its predicates that counts all earlier siblings: the same as a step on the
    // child axis, which has no predicates if there is none. `li:nth-child(odd)` gives
    // *[position() mod 2 = 1].
    Step counting_step;
    size_t counting_predicate; // its index
} Compound;

typedef struct {
    Compound *compounds;
    size_t count;
    Span span;
} Selector;

typedef struct {
    CssReader reader;
    const Normalizer *normal;
    const Expr *scope; // the variable for the element that :scope means
    unsigned depth;
    Compound *compound; // the innermost being read
} CssParser;

typedef ARRAY(const Expr *) ExprList;

// Its variables are the next two: one for :scope, and one for an element's name.
enum { CSS_VARIABLES = 2 };

// A step's name test, if all that it matches are of one type; else NULL.
static const Step *single_type(const Step *step) {
    const NodeTest *test = &step->test;
    bool is_one = test->local.data != NULL && (test->prefix.data != NULL || test->uri.data != NULL);
    return is_one ? step : NULL;
}

// `type` is a step that names the type of the element tested, if the selector around tells it.
static bool parse_selector(CssParser *parser, bool is_relative, const Step *type,
                           Selector *selector);

// ---- Paths

static Axis axis_of(Combinator combinator, bool forward) {
    switch (combinator) {
    case DESCENDANT:
        return forward ? AXIS_DESCENDANT : AXIS_ANCESTOR;
    case CHILD:
        return forward ? AXIS_CHILD : AXIS_PARENT;
    case NEXT_SIBLING:
    case LATER_SIBLING:
        return forward ? AXIS_FOLLOWING_SIBLING : AXIS_PRECEDING_SIBLING;
    }
    UNREACHABLE();
}

// Appends the one or two steps that cross a combinator to a compound.
static bool add_steps(const CssParser *parser, Combinator combinator, bool forward, Step to,
                      Step *steps, size_t *count) {
    to.axis = axis_of(combinator, forward);
    if (combinator == NEXT_SIBLING) {
        if (!css_nearest_element(parser->normal, to.axis, to.span, &steps[(*count)++]))
            return false;
        to.axis = AXIS_SELF;
    }
    steps[(*count)++] = to;
    return true;
}

static Step *room_for_steps(const CssParser *parser, const Selector *selector) {
    Step *steps = ARENA_NEW(parser->normal->arena, Step, 3 * selector->count);
    if (steps == NULL)
        error_memory(parser->normal->error);
    return steps;
}

// The same forward to children or descendants, by way of the compound's counting step.
static bool add_counting_steps(const CssParser *parser, const Compound *compound, Step *steps,
                               size_t *count) {
    Step self = compound->step;
    self.axis = AXIS_SELF;
    self.span.end = compound->counting_step.span.end;
    self.predicate_count = 0;
    for (size_t i = 0; i < compound->step.predicate_count; i++)
        if (i != compound->counting_predicate &&
            !css_add_predicate(parser->normal, &self, compound->step.predicates[i]))
            return false;
    if (compound->combinator == DESCENDANT)
        steps[(*count)++] = step_any(AXIS_DESCENDANT_OR_SELF, self.span);
    steps[(*count)++] = compound->counting_step;
    steps[(*count)++] = self;
    return true;
}

// From `origin` through the compounds from `first` on.
static const Expr *forward_path(const CssParser *parser, const Expr *origin,
                                const Selector *selector, size_t first) {
    Step *steps = room_for_steps(parser, selector);
    size_t count = 0;
    for (size_t i = first; i < selector->count; i++) {
        const Compound *compound = &selector->compounds[i];
        bool counts = compound->counting_step.predicate_count > 0 &&
                      (compound->combinator == CHILD || compound->combinator == DESCENDANT);
        if (steps == NULL || !(counts ? add_counting_steps(parser, compound, steps, &count)
                                      : add_steps(parser, compound->combinator, true,
                                                  compound->step, steps, &count)))
            return NULL;
    }
    return normal_path(parser->normal, origin, steps, count, selector->span);
}

// The last compound as a step on `axis`, with all the others as one more predicate.
static bool backward_step(const CssParser *parser, const Selector *selector, Axis axis,
                          Step *step) {
    const Compound *compounds = selector->compounds;
    *step = compounds[selector->count - 1].step;
    step->axis = axis;
    if (selector->count == 1)
        return true;
    Step *steps = room_for_steps(parser, selector);
    size_t count = 0;
    for (size_t i = selector->count - 1; i > 0; i--)
        if (steps == NULL || !add_steps(parser, compounds[i].combinator, false,
                                        compounds[i - 1].step, steps, &count))
            return false;
    return css_add_predicate(parser->normal, step,
                             css_path_test(parser->normal, steps, count, selector->span));
}

// Whether the context node, an element, matches.
static const Expr *selector_test(const CssParser *parser, const Selector *selector) {
    Step step;
    if (!backward_step(parser, selector, AXIS_SELF, &step))
        return NULL;
    if (!str_equal(step.test_text, STR("*")) || step.predicate_count == 0)
        return css_path_test(parser->normal, &step, 1, selector->span);
    return step.predicate_count == 1
               ? step.predicates[0]
               : normal_join(parser->normal, EXPR_AND, TYPE_BOOLEAN, selector->span,
                             step.predicates, step.predicate_count);
}

// ---- Lists of selectors

// Adds `expr` to a list, and gives whether a comma follows. After a failure it gives false.
static bool list_goes_on(CssParser *parser, ExprList *list, const Expr *expr) {
    return expr != NULL && (ARRAY_PUSH(*list, expr) || error_memory(parser->normal->error)) &&
           css_take(&parser->reader, ",");
}

// Joins the list by `or` or `|`, and frees it.
static const Expr *end_list(const CssParser *parser, ExprList *list, ExprKind kind, Span span) {
    const Expr *joined = NULL;
    if (!parser->normal->error->failed)
        joined = list->count == 1 ? list->items[0]
                                  : normal_join(parser->normal, kind, list->items[0]->type, span,
                                                list->items, list->count);
    free(list->items);
    return joined;
}

// The argument of :is() or :not(), or with `is_relative` that of :has(), as a test.
static const Expr *parse_inner_list(CssParser *parser, bool is_relative, const Step *type) {
    const Normalizer *normal = parser->normal;
    const char *from = parser->reader.at;
    if (parser->depth == MAX_SELECTOR_NESTING) {
        css_fail(&parser->reader, from, "selectors are nested more than %d deep",
                 MAX_SELECTOR_NESTING);
        return NULL;
    }
    parser->depth++;
    ExprList list = {0};
    for (Selector selector; parse_selector(parser, is_relative, type, &selector);) {
        const Expr *context = normal_origin(normal, EXPR_CONTEXT, selector.span);
        const Expr *test =
            is_relative
                ? normal_convert(normal, forward_path(parser, context, &selector, 0), TYPE_BOOLEAN)
                : selector_test(parser, &selector);
        if (!list_goes_on(parser, &list, test))
            break;
    }
    parser->depth--;
    return end_list(parser, &list, EXPR_OR, css_span(&parser->reader, from));
}

// ---- Pseudo-classes

// Those that count siblings.
typedef struct {
    const char *name;
    bool from_start, from_end;
    bool of_type;
    bool takes_positions;
} Counting;

static const Counting countings[] = {
    {"first-child", .from_start = true},
    {"last-child", .from_end = true},
    {"only-child", .from_start = true, .from_end = true},
    {"nth-child", .from_start = true, .takes_positions = true},
    {"nth-last-child", .from_end = true, .takes_positions = true},
    {"first-of-type", .from_start = true, .of_type = true},
    {"last-of-type", .from_end = true, .of_type = true},
    {"only-of-type", .from_start = true, .from_end = true, .of_type = true},
    {"nth-of-type", .from_start = true, .of_type = true, .takes_positions = true},
    {"nth-last-of-type", .from_end = true, .of_type = true, .takes_positions = true},
};

// Where no type is named, as in .x:last-of-type, the siblings counted are *[name() = $own].
static const Expr *counting_test(const CssParser *parser, const Counting *counting,
                                 Progression positions, const Step *type, Span span) {
    const Normalizer *normal = parser->normal;
    const Expr *context = normal_origin(normal, EXPR_CONTEXT, span);
    const Expr *name = normal_apply(normal, FN_NAME, span, &context, 1);
    const Expr *own = normal_variable_for(normal, name, normal->next_variable + 1);
    Step siblings = css_any_element(AXIS_SELF, span);
    if (counting->of_type && type != NULL) {
        siblings.test = type->test;
        siblings.test_text = type->test_text;
    } else if (counting->of_type &&
               !css_add_predicate(normal, &siblings,
                                  normal_binary(normal, OP_EQUAL, name, own, span))) {
        return NULL;
    }
    Compound *compound = parser->compound;
    if (counting->from_start && css_needs_counting(positions) && siblings.predicate_count == 0 &&
        compound->counting_step.predicate_count == 0) {
        compound->counting_step = siblings;
        compound->counting_step.axis = AXIS_CHILD;
        compound->counting_predicate = compound->step.predicate_count;
        if (!css_add_predicate(normal, &compound->counting_step,
                               css_position_predicate(normal, positions, span)))
            return NULL;
    }
    const Expr *tests[2];
    size_t count = 0;
    siblings.axis = AXIS_PRECEDING_SIBLING;
    if (counting->from_start)
        tests[count++] = counting->of_type && type == NULL
                             ? css_type_position_test(normal, &siblings, positions, span)
                             : css_position_test(normal, &siblings, positions, span);
    siblings.axis = AXIS_FOLLOWING_SIBLING;
    if (counting->from_end)
        tests[count++] = css_position_test(normal, &siblings, positions, span);
    const Expr *test =
        count == 1 ? tests[0] : normal_join(normal, EXPR_AND, TYPE_BOOLEAN, span, tests, count);
    return normal_let(normal, own, name, test, span);
}

static const Expr *refuse_pseudo_class(const CssParser *parser, Str name, bool has_argument,
                                       const char *from) {
    static const char *const takes_argument[] = {"not", "is", "has", "lang"};
    static const char *const takes_none[] = {"root", "empty", "scope"};
    static const struct {
        const char *name, *advice;
    } advices[] = {
        {"contains", ": test text in XPath, as in css('a')[contains(., 'text')]"},
        {"where", ": write :is()"},
        {"matches", ": write :is()"},
        {"first", ": write :first-child, or take the first result with -m 1"},
        {"last", ": write :last-child, or in XPath css('a')[last()]"},
        {"eq", ": write :nth-child(), or in XPath css('a')[2]"},
        {"checked", ": to test the attribute, write [checked]"},
        {"disabled", ": to test the attribute, write [disabled]"},
        {"enabled", ": to test the attribute, write :not([disabled])"},
        {"link", ": write a[href]"},
    };
    bool is_known = false;
    for (size_t i = 0; i < COUNT_OF(countings); i++)
        is_known |= css_word_is(name, countings[i].name);
    for (size_t i = 0; i < COUNT_OF(takes_argument); i++)
        is_known |= css_word_is(name, takes_argument[i]);
    for (size_t i = 0; i < COUNT_OF(takes_none); i++)
        is_known |= css_word_is(name, takes_none[i]);
    const char *advice = "; for a name with a prefix, write p|name";
    for (size_t i = 0; i < COUNT_OF(advices); i++)
        if (css_word_is(name, advices[i].name))
            advice = advices[i].advice;
    if (is_known)
        css_fail(&parser->reader, from, ":%.*s %s", STR_SHOWN(name),
                 has_argument ? "takes no argument" : "needs an argument in parentheses");
    else
        css_fail(&parser->reader, from, "xpq does not support the pseudo-class :%.*s%s",
                 STR_SHOWN(name), advice);
    return NULL;
}

static const Expr *parse_language(CssParser *parser, const char *from) {
    CssReader *reader = &parser->reader;
    Str language;
    css_skip_space(reader);
    bool is_quoted = css_peek(reader, 0) == '"' || css_peek(reader, 0) == '\'';
    if (!is_quoted && !css_name_is_next(reader)) {
        css_fail(reader, reader->at, "expected a language, as in :lang(en)");
        return NULL;
    }
    if (!(is_quoted ? css_read_string(reader, &language) : css_read_name(reader, &language)))
        return NULL;
    if (language.length > 0 && memchr(language.data, '*', language.length) != NULL) {
        css_fail(reader, from,
                 "xpq does not support * in the range of :lang(): name each language, or test the "
                 "attribute, as in [lang$='-CH' i]");
        return NULL;
    }
    css_skip_space(reader);
    return css_language_test(parser->normal, language, css_span(reader, from));
}

// After the name, and after the parenthesis if it `has_argument`. It leaves the closing one.
static const Expr *pseudo_class_test(CssParser *parser, Str name, bool has_argument,
                                     const Step *type, const char *from) {
    const Normalizer *normal = parser->normal;
    Span span = css_span(&parser->reader, from);
    for (size_t i = 0; i < COUNT_OF(countings); i++) {
        if (!css_word_is(name, countings[i].name) || has_argument != countings[i].takes_positions)
            continue;
        Progression positions = {0, 1};
        if (has_argument && !css_read_progression(&parser->reader, &positions))
            return NULL;
        return counting_test(parser, &countings[i], positions, type, span);
    }
    if (has_argument && css_word_is(name, "not"))
        return normal_not(normal, parse_inner_list(parser, false, type));
    if (has_argument && css_word_is(name, "is"))
        return parse_inner_list(parser, false, type);
    if (has_argument && css_word_is(name, "has"))
        return parse_inner_list(parser, true, NULL);
    if (has_argument && css_word_is(name, "lang"))
        return parse_language(parser, from);
    Step parent = css_any_element(AXIS_PARENT, span);
    if (!has_argument && css_word_is(name, "root"))
        return normal_not(normal, css_path_test(normal, &parent, 1, span));
    if (!has_argument && css_word_is(name, "empty"))
        return css_empty_test(normal, span);
    if (!has_argument && css_word_is(name, "scope"))
        return normal_convert(normal,
                              normal_operator(normal, FN_IS,
                                              normal_origin(normal, EXPR_CONTEXT, span),
                                              parser->scope, span),
                              TYPE_BOOLEAN);
    return refuse_pseudo_class(parser, name, has_argument, from);
}

static const Expr *parse_pseudo_class(CssParser *parser, const Step *type) {
    CssReader *reader = &parser->reader;
    const char *from = reader->at++;
    bool is_element = css_take(reader, ":");
    Str name;
    if (!css_name_is_next(reader)) {
        css_fail(reader, from, "expected the name of a pseudo-class after the colon");
        return NULL;
    }
    if (!css_read_name(reader, &name))
        return NULL;
    if (is_element) {
        css_fail(reader, from,
                 "xpq does not support the pseudo-element ::%.*s: for text use -s, and for an "
                 "attribute -F @name",
                 STR_SHOWN(name));
        return NULL;
    }
    bool has_argument = css_take(reader, "(");
    const Expr *test = pseudo_class_test(parser, name, has_argument, type, from);
    if (test != NULL && has_argument && !css_take(reader, ")")) {
        css_fail(reader, reader->at, "expected ) to close :%.*s(", STR_SHOWN(name));
        return NULL;
    }
    return normal_at(parser->normal, test, css_span(reader, from));
}

// ---- Selectors

static bool refuse_next(const CssParser *parser) {
    const CssReader *reader = &parser->reader;
    char next = css_peek(reader, 0);
    if (reader->at == reader->end)
        return css_fail(reader, reader->at, "the selector ends too soon");
    if (next == '/' && css_peek(reader, 1) == '*')
        return css_fail(reader, reader->at, "this comment is never closed");
    Str rest = str_between(reader->at, reader->end);
    return css_fail(reader, reader->at, "'%.*s' cannot stand here in a selector%s",
                    (int)utf8_decode(rest, &(uint32_t){0}), reader->at,
                    next == '/' || next == '@' ? "; XPath goes outside it, as in css('a')/@href"
                    : next == '>' && reader->at == reader->start ? "; write :scope before it"
                                                                 : "");
}

static bool parse_compound(CssParser *parser, const Step *outer_type, Compound *compound) {
    CssReader *reader = &parser->reader;
    Step *step = &compound->step;
    const char *from = reader->at;
    CssName name = {0};
    if (css_qualified_name_is_next(reader) && !css_parse_name(reader, &name))
        return false;
    if (!css_name_step(parser->normal, AXIS_SELF, name, css_span(reader, from), step))
        return false;
    const Step *type = single_type(step) != NULL ? step : outer_type;
    const char *end = reader->at;
    compound->counting_step = (Step){0};
    while (true) {
        parser->compound = compound;
        css_skip_comments(reader);
        char next = css_peek(reader, 0);
        if (next != '#' && next != '.' && next != '[' && next != ':')
            break;
        const Expr *test = next == '['   ? css_parse_attribute(reader)
                           : next == ':' ? parse_pseudo_class(parser, type)
                                         : css_parse_id_or_class(reader);
        if (!css_add_predicate(parser->normal, step, test))
            return false;
        compound->counting_step.span = css_span(reader, from);
        end = reader->at;
    }
    compound->is_only_scope = css_word_is(str_between(from, end), ":scope");
    return end > from || refuse_next(parser);
}

// Gives whether there is one other than space.
static bool take_combinator(CssReader *reader, Combinator *combinator) {
    *combinator = css_take(reader, ">")   ? CHILD
                  : css_take(reader, "+") ? NEXT_SIBLING
                  : css_take(reader, "~") ? LATER_SIBLING
                                          : DESCENDANT;
    css_skip_space(reader);
    return *combinator != DESCENDANT;
}

// Whether the compound that begins here is all that is left of its selector, so that it is about
// the very element that the selector around is about. When in doubt it says no.
static bool is_lone_compound(const CssReader *reader) {
    size_t depth = 0;
    for (const char *at = reader->at; at < reader->end; at++) {
        if (strchr("\\\"'/", *at) != NULL || (depth == 0 && strchr(" \t\n\r\f>+~", *at) != NULL))
            return false;
        if (depth == 0 && (*at == ',' || *at == ')'))
            return true;
        depth += *at == '(' || *at == '[';
        depth -= depth > 0 && (*at == ')' || *at == ']');
    }
    return false;
}

// Up to a comma, a closing parenthesis or the end. A relative one may begin with a combinator.
static bool parse_selector(CssParser *parser, bool is_relative, const Step *type,
                           Selector *selector) {
    CssReader *reader = &parser->reader;
    ARRAY(Compound) compounds = {0};
    Compound compound = {.combinator = DESCENDANT};
    css_skip_space(reader);
    const char *from = reader->at;
    if (is_relative)
        take_combinator(reader, &compound.combinator);
    if (type != NULL && !is_lone_compound(reader))
        type = NULL;
    while (parse_compound(parser, type, &compound) &&
           (ARRAY_PUSH(compounds, compound) || error_memory(parser->normal->error))) {
        selector->span = css_span(reader, from);
        bool has_space = css_skip_space(reader);
        char next = css_peek(reader, 0);
        if (reader->at == reader->end || next == ',' || next == ')')
            break;
        if (!take_combinator(reader, &compound.combinator) && !has_space && !refuse_next(parser))
            break;
    }
    selector->count = compounds.count;
    selector->compounds = ARENA_NEW(parser->normal->arena, Compound, compounds.count + 1);
    if (selector->compounds == NULL)
        error_memory(parser->normal->error);
    else if (compounds.count > 0)
        memcpy(selector->compounds, compounds.items, compounds.count * sizeof(Compound));
    free(compounds.items);
    return !parser->normal->error->failed;
}

// The descendants of `origin` that match. `scope` selects the element that :scope means.
static const Expr *select_from(const CssParser *parser, const Expr *origin, const Expr *scope,
                               const Selector *selector) {
    if (origin->kind == EXPR_ROOT && !selector->compounds[0].is_only_scope)
        return forward_path(parser, origin, selector, 0);
    // All that follows `:scope >` or `:scope ` lies inside the origin.
    if (selector->count > 1 && selector->compounds[0].is_only_scope &&
        (selector->compounds[1].combinator == CHILD ||
         selector->compounds[1].combinator == DESCENDANT))
        return forward_path(parser, scope, selector, 1);
    Step step;
    return backward_step(parser, selector, AXIS_DESCENDANT, &step)
               ? normal_path(parser->normal, origin, &step, 1, selector->span)
               : NULL;
}

static const Expr *translate(CssReader reader, const Expr *origin, Span span) {
    const Normalizer *normal = reader.normal;
    if (normal->next_variable + CSS_VARIABLES >= MOST_VARIABLES) {
        NORMAL_FAIL(normal, span, "too many variables are in scope for a selector");
        return NULL;
    }
    // For an element, itself; for the root, its element, as in a browser.
    Step first;
    if (origin == NULL || !css_nearest_element(normal, AXIS_DESCENDANT_OR_SELF, span, &first))
        return NULL;
    const Expr *scope = normal_path(normal, origin, &first, 1, span);
    CssParser parser = {reader, normal, normal_variable_for(normal, scope, normal->next_variable)};
    ExprList list = {0};
    for (Selector selector;
         parser.scope != NULL && parse_selector(&parser, false, NULL, &selector);)
        if (!list_goes_on(&parser, &list, select_from(&parser, origin, scope, &selector)))
            break;
    if (parser.reader.at < parser.reader.end)
        refuse_next(&parser);
    return normal_let(normal, parser.scope, scope, end_list(&parser, &list, EXPR_UNION, span),
                      span);
}

const Expr *css_call(const Normalizer *normal, const Expr *literal, Span span) {
    if (literal == NULL)
        return NULL;
    if (literal->kind != EXPR_STRING) {
        NORMAL_FAIL(normal, literal->span,
                    "css() needs a selector in quotes, or a variable given with --var");
        return NULL;
    }
    Str text = literal->string;
    bool verbatim = text.data == normal->query.data + literal->span.start + 1;
    CssReader reader = {normal,
                        text.data,
                        text.data,
                        text.data + text.length,
                        (Span){literal->span.start + (verbatim ? 1 : 0), literal->span.end},
                        verbatim};
    bool is_root = normal->focus.is_outermost && normal->options->context_is_root;
    return translate(
        reader, is_root ? normal_origin(normal, EXPR_ROOT, span) : normal_focus_node(normal, span),
        span);
}

const Expr *css_parse(Str selector, const QueryOptions *options, Arena *arena, Error *error) {
    if (!query_check_text(selector, error))
        return NULL;
    Normalizer normal = {.query = selector,
                         .options = options,
                         .arena = arena,
                         .error = error,
                         .next_variable = ROW_VARIABLE + 1};
    Span whole = {0, (uint32_t)selector.length};
    if (!normal_allow_extension(&normal, whole, STR("a CSS selector")))
        return NULL;
    CssReader reader = {&normal, selector.data, selector.data, selector.data + selector.length,
                        whole,   true};
    return translate(reader, normal_origin(&normal, EXPR_ROOT, (Span){0}), whole);
}
