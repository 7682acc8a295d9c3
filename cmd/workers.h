// Searches every input, on as many threads as are of use, and works out the exit status.
#pragma once

#include "progress.h"
#include "settings.h"

// `search` was compiled from the settings, and its reading counts into `progress`.
int search_inputs(const Settings *settings, const Search *search, Progress *progress);
