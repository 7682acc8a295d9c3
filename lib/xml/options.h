// How documents are to be read, and the report on the reading of one input.
#pragma once

#include "base/libraries.h"

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// There is one for the whole run, which its threads share and do not change.
typedef struct {
    bool strict; // refuse whatever XML 1.0 with namespaces does not allow
    // Only the document's faults are wanted, not its text. So a reference may go to an entity that
    // is never read, where XML allows that; what it then stands for means nothing.
    bool only_checks;
    bool recover;        // repair malformed input and count the repairs, instead of failing
    bool html;           // parse every input as HTML, whatever its name
    bool no_html;        // parse none as HTML, whatever its name; never set along with `html`
    bool implied_tags;   // in HTML, supply tbody, tr, colgroup, head and body as browsers do
    bool libxml2_only;   // never use the scanner
    bool keeps_original; // input/original.h will be asked for the bytes of each input
    bool timed; // measure ReadReport.serial_seconds, at about 1 us for each look at the clock
    const char *encoding;    // overrides the input's own; or NULL
    const char *const *dtds; // the paths of the files to read in place of the external DTD subset
    size_t dtd_count;
    const char *kernel;   // the name of the scanner's vector kernel, or NULL for the best
    size_t block_size;    // of one read; 0 for the default. Tests make it tiny
    Libraries *libraries; // loaded on first use
    atomic_uint_least64_t *progress; // or NULL: bytes taken from files and pipes are added to it
} ReadOptions;

// What --recover can get past, and one slip that HTML always gets past. Each kind gets a warning.
typedef enum {
    REPAIR_AMPERSAND,          // a & b
    REPAIR_LESS_THAN,          // a < b
    REPAIR_ENTITY,             // &unknown; or &#0;
    REPAIR_EXTERNAL_ENTITY,    // a reference to one
    REPAIR_BYTES,              // not valid in the encoding, or no character of XML
    REPAIR_ATTRIBUTE,          // <a b=1>, <a b> or <a b="1"c="2">
    REPAIR_REPEATED_ATTRIBUTE, // <a b="1" b="2">
    REPAIR_END_TAG,            // <a></b>
    REPAIR_TRUNCATION,         // the input ends inside an element
    REPAIR_STRAY_TEXT,         // <a/>text
    REPAIR_LATE_DECLARATION,   // <!-- licence --><?xml version="1.0"?>
    REPAIR_DTD,                // a malformed DOCTYPE
    REPAIR_TRAILING_BYTES,     // after the last compressed stream
    REPAIR_MARKUP,             // any other fault, such as -- in a comment
    REPAIR_SELF_CLOSED,        // <title/> in XHTML that is read as HTML
    REPAIR_KINDS
} RepairKind;

typedef struct {
    uint64_t count;
    uint64_t first_line; // 0 for a repair that has no place in the text
} Repair;

typedef enum { PARSER_SCANNER, PARSER_LIBXML2, PARSER_HTML } ParserKind;

typedef struct {
    ParserKind parser; // the scanner, even if libxml2 parsed a DTD's declarations for it
    unsigned threads;
    double serial_seconds; // the CPU time of what only one thread at a time can do, if `timed`
    uint64_t bytes;        // that were read, counted as UTF-8
    Repair repairs[REPAIR_KINDS];
} ReadReport;

static inline bool report_has_repairs(const ReadReport *report) {
    for (int kind = 0; kind < REPAIR_KINDS; kind++)
        if (report->repairs[kind].count > 0)
            return true;
    return false;
}

// What was done, as a phrase for a warning.
const char *repair_description(RepairKind kind);
// As --stats prints it.
const char *parser_name(ParserKind parser);
