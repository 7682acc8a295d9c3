// An explanation evaluates parts of a query on their own, so it needs an engine that holds every
// node. Compile the search's job again with why_compile, and run that on the document.
#pragma once

#include "engine/engine.h"

const CompiledJob *why_compile(const Job *job, Arena *arena, Error *error);
// It wants no results.
Sink why_sink(void);

// Runs that engine on the first few megabytes of `inputs`, or on what comes before a fault, as if
// the document ended there. So it takes little memory, and ends even if a pipe does not.
bool why_load_start(Engine *engine, Inputs *inputs, bool *is_cut, Error *error);
