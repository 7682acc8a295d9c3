// Rules of XML and of its namespaces that both parsers apply in the same words.
#pragma once

#include "base/str.h"

typedef struct {
    Str encoding; // empty if it names none
    bool standalone;
} XmlDeclaration;

// `text` runs from "<?xml" through "?>". Gives what is wrong with it, or NULL.
const char *xml_declaration_problem(Str text, XmlDeclaration *declaration);
// What is wrong with binding `prefix`, empty for the default, to `uri`; or NULL.
const char *declaration_problem(Str prefix, Str uri);
