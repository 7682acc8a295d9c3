// Errors for the usual slips in a query, each with its fix. Every function gives false.
#pragma once

#include "query/lexer.h"

// `found` stands where an expression, or the step or node test after `previous`, should begin.
bool slip_missing_operand(Str query, Token previous, Token found, Error *error);
// `found` follows a whole expression. `opener` is the bracket still open, or else a TOKEN_END.
bool slip_after_operand(Str query, Token opener, Token previous, Token found, Error *error);
bool slip_unknown_function(Str query, Token name, Error *error);
bool slip_unknown_axis(Str query, Token name, Error *error);
// `name`, which is no node type, is followed by ( where a node test should be.
bool slip_call_as_step(Str query, Token name, Error *error);
