// The scanner: UTF-8 in, events out, with every check of well-formedness.
//
// A plain tokeniser (scan_tag.c, scan_markup.c, scan_text.c) knows all the rules and reports all
// the faults. A kernel runs ahead of it over what it can vouch for, and leaves it the rest.
//
// A scan is either the real one, which knows the open elements, or a guess, which starts at some
// "<" in the middle of the input, reports nothing, and stops at the first thing in doubt.
#pragma once

#include "base/buffer.h"
#include "read/event.h"
#include "read/options.h"
#include "read/projection.h"
#include "read/scan_memo.h"
#include "read/scope.h"

// This many bytes after the text of a scan can be read.
enum { SCAN_PADDING = 2 * EVENT_PADDING };

enum {
    TAG_SHOWN = 1,       // the element's start is an event
    TAG_SUBTREE = 2,     // so is everything inside it
    TAG_ATTRIBUTE = 4,   // of a segment: its attribute is an event
    TAG_DECLARATION = 8, // of a segment: its attribute declares a namespace
    TAG_PLAIN_END = 16,  // a kernel must not close the element
    TAG_PINNED = 32,     // its name has been copied out of the input
};

typedef struct {
    const char *name;
    uint32_t length, flags;
} OpenTag;

// An end tag that a guess met without its start tag. Nothing is open in the guess just then.
typedef struct {
    Str name, tag;
    size_t events_before;
} Exit;

enum { WINDOW_SIZE = 16 << 10 };

// A stretch of valid characters, with the offsets of its marks: < > " ' and &.
typedef struct {
    const char *start, *end;
    uint16_t *marks;
    const uint16_t *next; // the first that may lie ahead of the scan
    const uint16_t *last; // the last "<", or NULL
    size_t mark_count;
    uint64_t newlines;
    bool has_return, has_wide; // a CR; a character outside ASCII
} Window;

typedef enum {
    SCAN_OK,
    SCAN_INCOMPLETE,   // the token at the cursor needs more bytes
    SCAN_FAILED,       // for a guess: in doubt
    SCAN_FOR_LIBXML2,  // the document at the cursor
    SCAN_NEW_ENCODING, // the document at the cursor may have another encoding
} ScanStatus;

typedef enum { PHASE_START, PHASE_BLANK, PHASE_PROLOG, PHASE_DOCTYPE, PHASE_EPILOG } Phase;

// Where the real scan stands outside the root element.
typedef struct {
    Phase phase;
    bool had_root, standalone;
    bool encoding_settled; // for the document that comes next
    char encoding[48];     // as the last XML declaration named it
} Prolog;

typedef struct {
    Str name, value;
    bool rough; // the value needs decoding
} RawAttribute;

typedef struct Scan Scan;

typedef struct {
    const char *name;
    bool (*supported)(void);
    // Indexes [start, end) of the window, cutting it short before any byte in doubt.
    void (*index)(Window *window);
    // Advances the scan. True if it stopped for want of window, false if at a token in doubt.
    bool (*run)(Scan *scan);
} Kernel;

struct Scan {
    // Set by the owner; the rest starts zeroed.
    const ReadOptions *options;
    const Projection *projection;
    const Kernel *kernel;
    bool guessing;
    Error *error;
    Repair *repairs;
    const char *encoding_hint;

    const char *start, *cursor, *end;
    bool final;        // no byte follows the end
    Position position; // of `start`, and after the scan of `cursor`
    const char *counted;
    uint64_t newlines; // between `start` and `counted`
    bool has_wide;     // whether the text so far may hold more than ASCII

    ARRAY(Event) events;
    ARRAY(OpenTag) open; // the first stands for whatever lies outside
    ARRAY(Exit) exits;
    Prolog prolog;
    Window window;
    Memo memo;
    Buffer pinned_names;
    Arena decoded;
    char *room, *room_end; // in `decoded`
    ARRAY(RawAttribute) attributes;
    Interner attribute_names;
    Scope scope; // only under --strict
};

// Readies it for the start of an input, or for a guess. False when memory runs out.
bool scan_reset(Scan *scan, bool keep_everything);
void scan_free(Scan *scan);

// Scans as many whole tokens as it can, and text up to a safe place; the cursor shows how far.
// The events count lines from the position before the call, and last until the next.
ScanStatus scan_text(Scan *scan, Str text, bool final);
// Copies the open elements' names, so that the text may go. False when memory runs out.
bool scan_pin(Scan *scan);

static inline size_t scan_depth(const Scan *scan) {
    return scan->open.count - 1;
}

static inline Str open_tag_name(const OpenTag *tag) {
    return (Str){tag->name, tag->length};
}

// `text` must not begin in the middle of a CR LF.
Position position_after(Position position, Str text);
