// Rule set 2 of Olteanu, Meuss, Furche and Bry, "XPath: Looking Forward", as text.
#pragma once

#include <stddef.h>

// Both sides are XPath, in which p stands for any path, and n and m for any node test with its
// predicates. A rule that begins with / holds only from the root. The rules for following do not
// hold from an attribute or a namespace node.
typedef struct {
    const char *name; // the paper's number; a ' marks a repair and a + an extension
    const char *from, *to;
} Rule;

extern const Rule rule_table[];
extern const size_t rule_count;
