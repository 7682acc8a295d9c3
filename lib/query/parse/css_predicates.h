// The simple selectors as predicates of an element. Each gives NULL after a failure, and passes a
// NULL operand on. `span` is where the selector was typed.
#pragma once

#include "query/parse/css_reader.h"

// The name of an element or attribute in a selector.
typedef struct {
    Str prefix; // as in p|a: "*" for any and empty for none. NULL data if there is no bar
    Str local;  // NULL data for *
} CssName;

// A step to the nodes of that name. One that XPath cannot spell, such as the attribute `@click`,
// takes a predicate.
bool css_name_step(const Normalizer *normal, Axis axis, CssName name, Span span, Step *step);
// `axis`::*
Step css_any_element(Axis axis, Span span);
// Gives a step one more predicate.
bool css_add_predicate(const Normalizer *normal, Step *step, const Expr *predicate);
// Whether the steps lead anywhere from the context node.
const Expr *css_path_test(const Normalizer *normal, const Step *steps, size_t count, Span span);
// `axis`::*[1]
bool css_nearest_element(const Normalizer *normal, Axis axis, Span span, Step *step);

typedef enum {
    CSS_PRESENT,      // [a]
    CSS_EQUALS,       // [a=v]
    CSS_HAS_WORD,     // [a~=v]
    CSS_IS_OR_SUBTAG, // [a|=v]
    CSS_STARTS_WITH,
    CSS_ENDS_WITH,
    CSS_CONTAINS,
} CssMatch;

typedef struct {
    CssName name;
    CssMatch match;
    Str value;
    bool ignores_case; // of ASCII letters
    Span name_span;    // if it is typed apart from the rest
} CssAttribute;

const Expr *css_attribute_test(const Normalizer *normal, CssAttribute attribute, Span span);
const Expr *css_language_test(const Normalizer *normal, Str language, Span span);
const Expr *css_empty_test(const Normalizer *normal, Span span);

// Whether an element's position is in the progression, counted among the siblings that the step
// `earlier` leads to: those before it, or those after it to count from the end.
const Expr *css_position_test(const Normalizer *normal, const Step *earlier,
                              Progression progression, Span span);
// Whether that test has to count all the siblings, as for `odd`. Then it does not stream.
bool css_needs_counting(Progression progression);
// The same by position(), for a step along the child axis, which does.
const Expr *css_position_predicate(const Normalizer *normal, Progression progression, Span span);
// The same among the siblings that have the element's own name, whatever that is. `earlier` leads
// to those before it.
const Expr *css_type_position_test(const Normalizer *normal, const Step *earlier,
                                   Progression progression, Span span);
