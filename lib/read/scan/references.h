// Character and entity references: what each stands for, and whether it may stand where it does.
#pragma once

#include "base/utf8.h"
#include "read/scan/kernel_interface.h"

typedef enum {
    REFERENCE_TEXT,      // &lt; &#233; or an entity that is only characters
    REFERENCE_MARKUP,    // an entity that holds tags or the like, IN_TEXT
    REFERENCE_FLAWED,    // an entity whose text is at fault, though --recover can expand it
    REFERENCE_EXTERNAL,  // --recover keeps this and the next three as they are written
    REFERENCE_UNKNOWN,   // an entity that is not declared, or that refers to itself
    REFERENCE_FORBIDDEN, // &#0;
    REFERENCE_MALFORMED, // a bare &
} ReferenceKind;

typedef struct {
    ReferenceKind kind;
    size_t length; // as written; 1 if malformed
    uint64_t cost; // against the limit on expansion
    // What it stands for. If the data is NULL, dtd_expand writes that many bytes for `entity`.
    Str text;
    const DtdEntity *entity; // NULL or not, if the text is at hand
    char character[UTF8_MAX];
} Reference;

static inline ReferencePlace reference_place(Content content) {
    return content == IN_VALUE ? IN_ATTRIBUTE_VALUE : IN_CONTENT;
}

// `text` begins with the &. The result's text lasts until the next call.
void scan_read_reference(Scan *scan, Str text, Content content, Reference *reference);
// Reports or repairs a reference that is at fault, and charges for one that adds text. False after
// a fault.
bool scan_check_reference(Scan *scan, const char *at, Content content, const Reference *reference);
// For a kernel: whether the & at `at` begins a reference to text that the limit allows. If so it is
// charged to `token`.
bool scan_accept_reference(Scan *scan, const char *token, const char *at, Content content);
// Scans the replacement text of the REFERENCE_MARKUP at the cursor, and moves the cursor past it.
ScanStatus scan_markup_entity(Scan *scan);
// Shortens text that the next call may continue to before a reference that may be unfinished.
Str before_unfinished_reference(const Scan *scan, Str text);
