#include "query/parse/css_predicates.h"

#include "base/ascii.h"
#include "base/invariant.h"
#include "base/utf8.h"

#include <math.h>

// Up to this position it is quicker to look for the nth sibling than to count them all.
enum { FARTHEST_LOOK = 50 };

#define UPPER_CASE STR("ABCDEFGHIJKLMNOPQRSTUVWXYZ")
#define LOWER_CASE STR("abcdefghijklmnopqrstuvwxyz")

static const Expr *context_node(const Normalizer *normal, Span span) {
    return normal_origin(normal, EXPR_CONTEXT, span);
}

static const Expr *never(const Normalizer *normal, Span span) {
    return normal_apply(normal, FN_FALSE, span, NULL, 0);
}

static const Expr *both(const Normalizer *normal, ExprKind kind, const Expr *first,
                        const Expr *second, Span span) {
    return normal_join(normal, kind, TYPE_BOOLEAN, span, (const Expr *[]){first, second}, 2);
}

// NULL data when memory runs out.
static Str concatenate(const Normalizer *normal, Str first, Str second, Str third) {
    Str parts[] = {first, second, third};
    char *text = arena_bytes(normal->arena, first.length + second.length + third.length + 1);
    if (text == NULL) {
        error_memory(normal->error);
        return (Str){0};
    }
    size_t length = 0;
    for (size_t i = 0; i < COUNT_OF(parts); length += parts[i++].length)
        memcpy(text + length, parts[i].data, parts[i].length);
    return (Str){text, length};
}

Step css_any_element(Axis axis, Span span) {
    return (Step){
        .axis = axis, .test = {.kinds = KINDS_ELEMENT}, .test_text = STR("*"), .span = span};
}

// The array doubles whenever its length is a power of two.
bool css_add_predicate(const Normalizer *normal, Step *step, const Expr *predicate) {
    size_t count = step->predicate_count;
    if (predicate == NULL)
        return false;
    if ((count & (count - 1)) == 0) {
        const Expr **larger = ARENA_NEW(normal->arena, const Expr *, 2 * count + 1);
        if (larger == NULL)
            return error_memory(normal->error);
        for (size_t i = 0; i < count; i++)
            larger[i] = step->predicates[i];
        step->predicates = larger;
    }
    step->predicates[step->predicate_count++] = predicate;
    return true;
}

const Expr *css_path_test(const Normalizer *normal, const Step *steps, size_t count, Span span) {
    return normal_convert(
        normal, normal_path(normal, context_node(normal, span), steps, count, span), TYPE_BOOLEAN);
}

bool css_nearest_element(const Normalizer *normal, Axis axis, Span span, Step *step) {
    *step = css_any_element(axis, span);
    return css_add_predicate(normal, step,
                             normal_predicate(normal, normal_constant(normal, 1, span)));
}

static bool is_plain_name(Str name) {
    return name.length > 0 && xml_name_length(name, false) == name.length;
}

// Whether it is a name with one colon, which a selector writes as p\:a.
static bool is_prefixed_name(Str name) {
    size_t prefix = xml_name_length(name, false);
    return prefix > 0 && prefix < name.length && name.data[prefix] == ':' &&
           is_plain_name(str_after(name, prefix + 1));
}

bool css_name_step(const Normalizer *normal, Axis axis, CssName name, Span span, Step *step) {
    Str prefix = name.prefix, local = name.local.data != NULL ? name.local : STR("*");
    bool has_bar = prefix.data != NULL, is_any_prefix = str_equal(prefix, STR("*"));
    bool can_be_spelt = (name.local.data == NULL || is_plain_name(local) ||
                         (!has_bar && is_prefixed_name(local))) &&
                        (prefix.length == 0 || is_any_prefix || is_plain_name(prefix));
    Str text = local;
    if (has_bar && prefix.length == 0)
        text = concatenate(normal, STR("Q{}"), local, STR(""));
    else if (has_bar && !(is_any_prefix && name.local.data == NULL))
        text = concatenate(normal, prefix, STR(":"), local);
    *step = (Step){.axis = axis, .span = span};
    Token token = {TOKEN_NAME, span, can_be_spelt ? text : STR("*")};
    if (text.data == NULL || !normal_name_test(normal, token, axis_info[axis].principal, step))
        return false;
    if (can_be_spelt)
        return true;
    const Expr *node = context_node(normal, span);
    return css_add_predicate(
        normal, step,
        normal_binary(normal, OP_EQUAL,
                      normal_apply(normal, is_any_prefix ? FN_LOCAL_NAME : FN_NAME, span, &node, 1),
                      normal_text(normal, prefix.length == 0 || is_any_prefix ? local : text, span),
                      span));
}

static const Expr *call_with_text(const Normalizer *normal, Function function, const Expr *value,
                                  Str text, Span span) {
    if (text.data == NULL)
        return NULL;
    const Expr *arguments[] = {
        function == FN_CONTAINS_TOKEN ? value : normal_convert(normal, value, TYPE_STRING),
        normal_text(normal, text, span)};
    return normal_apply(normal, function, span, arguments, 2);
}

// `value` is one attribute at most, or a string.
static const Expr *match_value(const Normalizer *normal, const Expr *value, CssMatch match,
                               Str wanted, Span span) {
    switch (match) {
    case CSS_EQUALS:
        return normal_binary(normal, OP_EQUAL, value, normal_text(normal, wanted, span), span);
    case CSS_HAS_WORD:
        return call_with_text(normal, FN_CONTAINS_TOKEN, value, wanted, span);
    case CSS_IS_OR_SUBTAG:
        return both(normal, EXPR_OR, match_value(normal, value, CSS_EQUALS, wanted, span),
                    call_with_text(normal, FN_STARTS_WITH, value,
                                   concatenate(normal, wanted, STR("-"), STR("")), span),
                    span);
    case CSS_STARTS_WITH:
        return call_with_text(normal, FN_STARTS_WITH, value, wanted, span);
    case CSS_ENDS_WITH:
        return call_with_text(normal, FN_ENDS_WITH, value, wanted, span);
    case CSS_CONTAINS:
        return call_with_text(normal, FN_CONTAINS, value, wanted, span);
    case CSS_PRESENT:
        break;
    }
    UNREACHABLE();
}

// By the standard, an empty text is no part of a value, and one with a space in it is no word.
static bool can_match(CssMatch match, Str wanted) {
    if (match == CSS_PRESENT || match == CSS_EQUALS || match == CSS_IS_OR_SUBTAG)
        return true;
    for (size_t i = 0; match == CSS_HAS_WORD && i < wanted.length; i++)
        if (is_space(wanted.data[i]))
            return false;
    return wanted.length > 0;
}

// The test of an attribute that is the context node.
static const Expr *match_context(const Normalizer *normal, CssAttribute attribute, Span span) {
    const Expr *value = normal_convert(normal, context_node(normal, span), TYPE_STRING);
    Str wanted = attribute.value;
    if (attribute.ignores_case) {
        char *lower = arena_copy(normal->arena, wanted);
        if (lower == NULL) {
            error_memory(normal->error);
            return NULL;
        }
        for (size_t i = 0; i < wanted.length; i++)
            lower[i] = ascii_lower(lower[i]);
        wanted.data = lower;
        const Expr *arguments[] = {value, normal_text(normal, UPPER_CASE, span),
                                   normal_text(normal, LOWER_CASE, span)};
        value = normal_apply(normal, FN_TRANSLATE, span, arguments, COUNT_OF(arguments));
    }
    return match_value(normal, value, attribute.match, wanted, span);
}

const Expr *css_attribute_test(const Normalizer *normal, CssAttribute attribute, Span span) {
    Step step;
    Span named = attribute.name_span.end > 0 ? attribute.name_span : span;
    if (!css_name_step(normal, AXIS_ATTRIBUTE, attribute.name, named, &step))
        return NULL;
    if (!can_match(attribute.match, attribute.value))
        return never(normal, span);
    const Expr *nodes = normal_path(normal, context_node(normal, span), &step, 1, named);
    if (nodes == NULL || attribute.match == CSS_PRESENT)
        return normal_convert(normal, nodes, TYPE_BOOLEAN);
    if (nodes->at_most_one && !attribute.ignores_case)
        return match_value(normal, nodes, attribute.match, attribute.value, span);
    return css_add_predicate(normal, &step, match_context(normal, attribute, span))
               ? css_path_test(normal, &step, 1, span)
               : NULL;
}

// The nearest element with xml:lang or lang decides, and of those two the first.
const Expr *css_language_test(const Normalizer *normal, Str language, Span span) {
    const Expr *has[2], *matches[2];
    const CssName names[] = {{STR("xml"), STR("lang")}, {.local = STR("lang")}};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        has[i] = css_attribute_test(normal, (CssAttribute){names[i], CSS_PRESENT}, span);
        matches[i] = css_attribute_test(
            normal, (CssAttribute){names[i], CSS_IS_OR_SUBTAG, language, true}, span);
    }
    const Expr *in_html = both(normal, EXPR_AND, normal_not(normal, has[0]), matches[1], span);
    Step step = css_any_element(AXIS_ANCESTOR_OR_SELF, span);
    bool made = css_add_predicate(normal, &step, both(normal, EXPR_OR, has[0], has[1], span)) &&
                css_add_predicate(normal, &step,
                                  normal_predicate(normal, normal_constant(normal, 1, span))) &&
                css_add_predicate(normal, &step, both(normal, EXPR_OR, matches[0], in_html, span));
    return made ? css_path_test(normal, &step, 1, span) : NULL;
}

const Expr *css_empty_test(const Normalizer *normal, Span span) {
    Step element = css_any_element(AXIS_CHILD, span);
    Step text = {.axis = AXIS_CHILD,
                 .test = {.kinds = KINDS_TEXT},
                 .test_text = STR("text()"),
                 .span = span};
    return normal_not(normal, both(normal, EXPR_OR, css_path_test(normal, &element, 1, span),
                                   css_path_test(normal, &text, 1, span), span));
}

static const Expr *with_number(const Normalizer *normal, const Expr *left, Operator op,
                               double number, Span span) {
    return normal_binary(normal, op, left, normal_constant(normal, number, span), span);
}

// Whether `number` is one of first, first + step, first + 2 * step ..., given that it is whole and
// no less than `least`.
static const Expr *in_progression(const Normalizer *normal, const Expr *number, double least,
                                  double first, double step, Span span) {
    if (step == 0)
        return with_number(normal, number, OP_EQUAL, first, span);
    double size = fabs(step), remainder = fmod(fmod(first, size) + size, size);
    const Expr *bounded =
        with_number(normal, number, step > 0 ? OP_GREATER_EQUAL : OP_LESS_EQUAL, first, span);
    const Expr *in_step = with_number(normal, with_number(normal, number, OP_MODULO, size, span),
                                      OP_EQUAL, remainder, span);
    if (size == 1)
        return bounded;
    return step > 0 && first - size < least ? in_step
                                            : both(normal, EXPR_AND, bounded, in_step, span);
}

// Whether the step leads to at least `count` nodes: earlier[count].
static const Expr *at_least(const Normalizer *normal, Step step, double count, Span span) {
    if (count <= 0)
        return normal_apply(normal, FN_TRUE, span, NULL, 0);
    // The array of predicates may be another step's too, so it is not added to in place.
    const Expr *predicates[2] = {step.predicate_count > 0 ? step.predicates[0] : NULL};
    assert(step.predicate_count <= 1);
    step.predicates = predicates;
    if (count > 1)
        predicates[step.predicate_count++] =
            normal_predicate(normal, normal_constant(normal, count, span));
    return css_path_test(normal, &step, 1, span);
}

bool css_needs_counting(Progression progression) {
    return fabs(progression.step) > 1 || progression.offset > FARTHEST_LOOK;
}

// An element's position is one more than the count of the siblings before it.
const Expr *css_position_test(const Normalizer *normal, const Step *earlier,
                              Progression progression, Span span) {
    double before = progression.offset - 1;
    if (progression.step <= 0 && before < 0)
        return never(normal, span);
    if (css_needs_counting(progression)) {
        const Expr *siblings = normal_path(normal, context_node(normal, span), earlier, 1, span);
        return in_progression(normal, normal_apply(normal, FN_COUNT, span, &siblings, 1), 0, before,
                              progression.step, span);
    }
    const Expr *enough = at_least(normal, *earlier, before, span);
    if (progression.step > 0)
        return enough;
    const Expr *no_more = normal_not(normal, at_least(normal, *earlier, before + 1, span));
    return progression.step < 0 || before == 0 ? no_more
                                               : both(normal, EXPR_AND, enough, no_more, span);
}

const Expr *css_position_predicate(const Normalizer *normal, Progression progression, Span span) {
    return in_progression(normal, normal_apply(normal, FN_POSITION, span, NULL, 0), 1,
                          progression.offset, progression.step, span);
}

// path() ends in that position, as in /a[1]/b[3], so it is what follows the parent's path and the
// name, less the brackets. Counting the siblings with the same name() would be quadratic.
static const Expr *position_in_path_test(const Normalizer *normal, Progression progression,
                                         Span span) {
    Step up = step_any(AXIS_PARENT, span);
    const Expr *node = context_node(normal, span),
               *parent = normal_path(normal, node, &up, 1, span);
    const Expr *skipped[] = {normal_apply(normal, FN_PATH, span, &parent, 1),
                             normal_apply(normal, FN_NAME, span, &node, 1)};
    const Expr *before = normal_apply(normal, FN_CONCAT, span, skipped, 2);
    const Expr *rest[] = {normal_apply(normal, FN_PATH, span, &node, 1),
                          with_number(normal,
                                      normal_apply(normal, FN_STRING_LENGTH, span, &before, 1),
                                      OP_ADD, 2, span)};
    const Expr *digits[] = {normal_apply(normal, FN_SUBSTRING, span, rest, 2),
                            normal_text(normal, STR("[]"), span),
                            normal_text(normal, STR(""), span)};
    const Expr *position =
        normal_convert(normal, normal_apply(normal, FN_TRANSLATE, span, digits, 3), TYPE_NUMBER);
    return in_progression(normal, position, 1, progression.offset, progression.step, span);
}

// A path starts afresh in each input, so the root elements of many documents have to be counted.
const Expr *css_type_position_test(const Normalizer *normal, const Step *earlier,
                                   Progression progression, Span span) {
    const Expr *by_path = position_in_path_test(normal, progression, span);
    if (!normal->options->many_documents)
        return by_path;
    Step up = css_any_element(AXIS_PARENT, span);
    const Expr *is_nested = css_path_test(normal, &up, 1, span);
    return both(normal, EXPR_OR, both(normal, EXPR_AND, is_nested, by_path, span),
                both(normal, EXPR_AND, normal_not(normal, is_nested),
                     css_position_test(normal, earlier, progression, span), span),
                span);
}
