// The messages for the usual mistakes in a query, each with its fix. Every function that takes an
// Error gives false.
#pragma once

#include "query/parse/lexer.h"
#include "query/query.h"
#include "query/spelling.h"

// `found` stands where an expression, or the step or node test after `previous`, should begin.
bool syntax_error_missing_operand(Str query, Token previous, Token found, Error *error);
// `found` follows a whole expression. `opener` is the bracket still open, or else a TOKEN_END.
bool syntax_error_after_operand(Str query, Token opener, Token previous, Token found, Error *error);
// `found` stands where a keyword should. `usage` shows the form that it is part of.
bool syntax_error_missing_word(Str query, Token previous, Token found, const char *word,
                               const char *usage, Error *error);
bool syntax_error_unknown_axis(Str query, Token name, Error *error);
// `spelling` has been offered the names in scope.
bool syntax_error_unbound_variable(Str query, Token variable, Spelling spelling,
                                   const QueryOptions *options, Error *error);

// Offers the names of the kind tests, and of the functions that have rows.
Spelling syntax_spell_function(Token name);
// `nearest` has NULL data if no name is near.
bool syntax_error_unknown_function(Str query, Token name, Str nearest, Error *error);
