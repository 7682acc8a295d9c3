#include "read/projection.h"

#include "read/scope.h"

static bool names(Str wanted, Str name) {
    return wanted.data == NULL || str_equal(wanted, name_local(name));
}

static bool has_rule(const Projection *projection, int keep, Str element, Str attribute) {
    for (size_t i = 0; i < projection->rule_count; i++) {
        const ProjectionRule *rule = &projection->rules[i];
        if ((int)rule->keep == keep && names(rule->element, element) &&
            (keep != KEEP_ATTRIBUTE || names(rule->attribute, attribute)))
            return true;
    }
    return projection->everything;
}

bool projection_keeps_element(const Projection *projection, Str name) {
    // An ancestor delivered late would have no line.
    return (projection->lines && projection->ancestors) ||
           has_rule(projection, KEEP_ELEMENT, name, name) ||
           projection_keeps_subtree(projection, name);
}

bool projection_keeps_subtree(const Projection *projection, Str name) {
    return has_rule(projection, KEEP_SUBTREE, name, name);
}

bool projection_keeps_attribute(const Projection *projection, Str element, Str name) {
    Str prefix;
    return name_declares(name, &prefix) ? projection->declarations
                                        : has_rule(projection, KEEP_ATTRIBUTE, element, name);
}
