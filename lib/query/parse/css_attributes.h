// The grammar of names, and of the selectors that test an attribute.
#pragma once

#include "query/parse/css_predicates.h"

bool css_qualified_name_is_next(const CssReader *reader);
// a, *, p|a, *|a, |a or p|*
bool css_parse_name(CssReader *reader, CssName *name);

// Each reads a selector that is next, and gives its predicate, or NULL after a failure.
const Expr *css_parse_attribute(CssReader *reader);   // [a], [a^="v" i]
const Expr *css_parse_id_or_class(CssReader *reader); // #id, .class
