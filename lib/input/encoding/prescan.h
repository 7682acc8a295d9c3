// Finds the encoding that a page declares in a meta element, before the page can be parsed.
//
// In section 13.2.3 of the HTML standard, a browser takes a first guess from whatever looks like a
// meta element in 1024 bytes, even within a script. It starts afresh if its parser then meets a
// real one that says otherwise. So here the first real one counts, and the guess only if there is
// none.
#pragma once

#include "input/encoding/names.h"

// How much of a page is scanned at most.
enum { PRESCAN_WINDOW = 1 << 16 };

typedef struct {
    Claim claim;
    bool is_final; // more of the page would not change that
} Prescan;

// `head` is the beginning of the page. With `stops_in_body`, the scan ends a little way into the
// body, and so is final sooner.
Prescan prescan(Str head, bool stops_in_body);
