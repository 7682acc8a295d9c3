// Which options go together, and the mode that they come to.
#pragma once

#include "options.h"
#include "xpq.h"

typedef struct {
    bool has[OPT_NONE];
    const char *values[OPT_NONE]; // the last given for each option, or NULL
    Error *error;
} Given;

bool value_is(const Given *given, OptionId id, const char *value);
SearchMode choose_mode(const Given *given);
bool check_combination(const Given *given);
