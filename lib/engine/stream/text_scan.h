// Reads a text piece by piece, and keeps the little that one test needs. For contains(., 'abc')
// that is the last two bytes, until 'abc' is found.
#pragma once

#include "engine/stream/compile/formula.h"
#include "value/environment.h"

// A Summary of one node's text, as far as that has been read.
typedef struct {
    Buffer kept;
    double length;              // of the text; for SUMMARY_NUMBER, of the digits that are left out
    bool has_begun, owes_space; // for normalize-space(): a word has passed; so has space after it
    // For SUMMARY_NUMBER.
    size_t digits, last_digit; // how many of the whole part are kept, and where the last one is
    bool has_whole_part;       // a point or an exponent has ended it
    bool has_exponent;
    bool has_ended; // space has followed the number
    // For SUMMARY_MATCH.
    size_t offset; // in `kept`, where a match may begin
    bool is_match;
    // A partial match has grown long, or has run into a limit. All further text is then only
    // collected, for one search at its end.
    bool is_stalled;
    size_t skipped; // for the owner: how much of its node's text came before it stalled
} TextScan;

// NULL when memory runs out.
TextScan *text_scan_copy(const TextScan *scan);
void text_scan_free(TextScan *scan);

// What the last text that was scanned made of the state before it. Nested open elements all gain
// the same text and are soon in the same state, so it is scanned once for them, whatever the depth.
// Start from a zeroed one.
typedef struct {
    Str text;
    TextScan before, after;
    bool is_done; // the rest of the text no longer matters
} ScanMemo;

void scan_memo_free(ScanMemo *memo);

// These give false after a failure.

// Adds `text` to a scan, and sets memo->is_done. If the scan stalls, it has taken none of the text.
// `depth` is about how many scans may be in the same state, each with its own copy.
bool text_scan_add(Environment *environment, const Summary *summary, ScanMemo *memo, TextScan *scan,
                   Str text, size_t depth);
// For a scan that is not done: the text has ended.
bool text_scan_end(Environment *environment, const Summary *summary, TextScan *scan);
// For SUMMARY_SEARCH and SUMMARY_MATCH: whether the test holds for a whole text.
bool summary_holds(Environment *environment, const Summary *summary, Str text, bool *holds);

// The value of its term. It lasts until the scan changes.
Value text_scan_value(const Summary *summary, const TextScan *scan);
