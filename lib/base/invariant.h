// Checks of the library's own invariants. They are live in the sanitizer and fuzz builds, and cost
// nothing in a release. Bad input is never an assertion's business: it gets an Error.
#pragma once

#include <assert.h>

// For the end of a function whose switch returns in every case, and for cases that the caller has
// ruled out. A switch over an enum lists every member and has no default, so that a new member
// breaks the build wherever something must be decided for it.
#define UNREACHABLE() (assert(!"unreachable"), __builtin_unreachable())
