#include "xml/projection.h"

#include "xml/scope.h"

static bool name_matches(Str wanted, Str name) {
    return wanted.data == NULL || str_equal(wanted, name_local(name));
}

static bool has_rule(const Projection *projection, KeepKind keep, Str element, Str attribute) {
    for (size_t i = 0; i < projection->rule_count; i++) {
        const ProjectionRule *rule = &projection->rules[i];
        if (rule->keep == keep && name_matches(rule->element, element) &&
            (keep != KEEP_ATTRIBUTE || name_matches(rule->attribute, attribute)))
            return true;
    }
    return false;
}

bool projection_keeps_element(const Projection *projection, Str name) {
    // A parser finds out that an element is an ancestor of a kept node only at that node, when it
    // no longer knows the element's line.
    return (projection->lines && projection->ancestors) ||
           has_rule(projection, KEEP_ELEMENT, name, name) ||
           projection_keeps_subtree(projection, name);
}

bool projection_keeps_subtree(const Projection *projection, Str name) {
    return projection->everything || has_rule(projection, KEEP_SUBTREE, name, name);
}

bool projection_keeps_attribute(const Projection *projection, Str element, Str name) {
    Str prefix;
    return name_declares(name, &prefix) ? projection->declarations
                                        : has_rule(projection, KEEP_ATTRIBUTE, element, name);
}

bool projection_keeps_some_attribute(const Projection *projection, Str element) {
    for (size_t i = 0; i < projection->rule_count; i++)
        if (projection->rules[i].keep == KEEP_ATTRIBUTE &&
            name_matches(projection->rules[i].element, element))
            return true;
    return projection->declarations;
}
