// Finds the name that a misspelt one was meant to be.
#pragma once

#include "base/str.h"

// Start with only `typed` set, and offer each candidate.
typedef struct {
    Str typed;
    Str nearest; // NULL data until a candidate is near enough; the first wins a tie
    size_t distance;
} Spelling;

// Whether `candidate` is now the nearest. Near enough is about one edit in three letters, where
// swapping neighbours is one edit and ASCII letter case is free.
bool spelling_offer(Spelling *spelling, Str candidate);
