// Runs a search with the console as its front end.
#pragma once

#include "settings.h"

// Gives the exit status. If the search could not begin, `error` says why and nothing is printed.
int search_to_console(const Settings *settings, Arena *arena, Error *error);
// For --explain. Only warnings go to the console.
void explain_search(const Settings *settings, Arena *arena, Buffer *out, Error *error);
