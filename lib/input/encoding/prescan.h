// Finds the encoding that a page declares in a meta element, before the page can be parsed. This is
// "prescan a byte stream to determine its encoding", in section 13.2.3.2 of the HTML standard.
//
// The standard scans 1024 bytes, and a browser starts afresh if its parser meets a meta element
// later. Here the scan goes on instead, and from there on passes over scripts as a parser would.
#pragma once

#include "base/str.h"

// How much of a page is scanned at most.
enum { PRESCAN_WINDOW = 1 << 16 };

typedef struct {
    const char *encoding; // as encoding_for_html gives it; NULL if none is declared
    bool is_final;        // more of the page would not change that
} Prescan;

// `head` is the beginning of the page.
Prescan prescan(Str head);
