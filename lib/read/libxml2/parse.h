// What the files that drive libxml2 share.
//
// libxml2 reads one document a call, and an input may hold several. So a Parse, which is the
// reading of one input, is a series of Invocations of its parser. The outcome of one is never taken
// from what libxml2 returns, since a parse that was stopped can look like a success.
#pragma once

#include "base/intern.h"
#include "input/dtd_file.h"
#include "read/libxml2/feed.h"
#include "read/libxml2/library.h"
#include "xml/batch.h"
#include "xml/dtd_builder.h"
#include "xml/reading.h"

typedef enum {
    ITEM_DOCUMENT, // from its DOCTYPE, or its root if it has none, through the root's end tag
    ITEM_MISC,     // a comment or instruction outside any root element; "Misc" in XML's grammar
    ITEM_DOCTYPE,  // a DOCTYPE alone, for its tables
} ItemKind;

// One call of libxml2's parser, which reads one item.
typedef struct {
    ItemKind kind;
    bool standalone;             // as the XML declaration said
    xmlParserCtxt *context;      // callbacks from within an entity may get another
    const xmlParserInput *bytes; // where that context is in the item
    // Text that libxml2 is given ahead of the item: what is left of it, and its whole length.
    Str preamble;
    size_t preamble_length;
    // Offsets in the feed: of the item, of the next byte for libxml2, and of the item's end.
    uint64_t start, served, end;
    bool complete; // the item has been read, and `end` is set

    bool in_dtd;      // from "<!DOCTYPE" until the tables are finished
    bool in_dtd_file; // libxml2 is reading the file that --dtd names
    uint64_t expanded_before_dtd;
    const xmlEntity *just_declared;
    xmlEntity stand_in; // for the entity last looked up
} Invocation;

// What a DTD's declarations are read with, beyond the DOCTYPE itself.
typedef struct {
    DtdFiles files;       // the external subset; its text has NULL data if there is none
    const Dtd *base;      // or NULL; see dtd_new
    bool hides_controls;  // see disguise.h
    uint64_t fixed_limit; // on expansion, for an ITEM_DOCTYPE
} DtdSources;

typedef struct {
    const Reading *reading;
    const Libxml2 *api;
    Feed feed;
    Batch batch;
    Invocation invocation;
    bool over;          // ended early: by a fault, or at the consumer's wish
    bool out_of_memory; // an allocation of libxml2's has failed
    bool malformed;     // the fault lies in the document, so --recover could get past it
    bool looks_like_html;

    uint64_t expanded; // bytes that entities and attribute defaults have added
    DtdSources sources;
    Dtd *dtd; // the tables of the latest item; NULL if it has no DTD
    bool has_parameter_entities;
    Arena system_ids; // of external parameter entities

    Buffer scratch;
    Interner attribute_names; // of the tag being checked
    bool in_tag; // its events are being added, and are taken back if it turns out to be a fault
    BatchMark unfinished_tag;
    size_t depth;
    uint64_t markup_end; // an offset on the line where the next text would begin
    bool in_text;        // the last event was text
} Parse;

// The offset of the last < in `text`, or 0 if there is none.
static inline size_t last_less_than(Str text) {
    while (text.length > 0 && text.data[--text.length] != '<')
        continue;
    return text.length;
}

// `context` is the first argument of a callback.
static inline Parse *parse_of(void *context) {
    return ((xmlParserCtxt *)context)->_private;
}

// Whether callbacks still count. libxml2 goes on calling after a fault.
static inline bool parse_is_live(const Parse *parse) {
    return !parse->over && !parse->invocation.complete;
}

// parse.c: input, failures and events.

// Whatever it gives, parse_finish must follow.
bool parse_begin(Parse *parse, const Reading *reading, Position position);
// Gives false if the parse ended early.
bool parse_finish(Parse *parse);
// Waits until `count` bytes from `offset` on are ready, or no more will be. Gives all that are.
Str parse_peek(Parse *parse, uint64_t offset, size_t count);
// libxml2's callback for input. Its context is a Parse.
int parse_supply(void *context, char *bytes, int capacity);
// Where libxml2 is in the feed; within an entity, just after the reference to it.
uint64_t parse_offset(const Parse *parse);
// The item ends here. Stopping libxml2 frees its input, so a callback does this last.
void parse_complete_item(Parse *parse, xmlParserCtxt *context);

// Each of these delivers the events so far, ends the parse and gives false.
// For malformed XML. It adds the options that would get past the fault.
PRINTF_LIKE(3) bool parse_fail(Parse *parse, uint64_t offset, const char *format, ...);
// For what no option mends, such as a limit.
bool parse_refuse(Parse *parse, uint64_t offset, const char *message);
bool parse_fail_with(Parse *parse, const Error *cause);
bool parse_fail_for_memory(Parse *parse);
// For the feed's own fault.
bool parse_fail_at_feed_end(Parse *parse);
bool parse_fail_for_character(Parse *parse, uint64_t offset, uint32_t code);
// libxml2 has not done what it was asked, and has reported nothing.
bool parse_fail_unexplained(Parse *parse);

// A node begins at `offset`. Its events follow, then parse_end_markup.
void parse_begin_node(Parse *parse, uint64_t offset);
bool parse_open_element(Parse *parse, uint64_t offset);
void parse_close_element(Parse *parse);
void parse_end_markup(Parse *parse);
void parse_add_text(Parse *parse, Str text);

// sax.c: one invocation, and the callbacks for content.

// Parses the item at `offset`, and leaves its end in parse->invocation.
bool parse_item(Parse *parse, ItemKind kind, uint64_t offset, bool standalone);

// start_tag.c: the events of a start tag, and the checks of its names.

// The arguments of libxml2's callback.
typedef struct {
    const xmlChar *local, *prefix, *uri;
    size_t namespace_count;
    const xmlChar **namespaces; // a prefix and a URI for each
    size_t attribute_count, defaulted_count;
    const xmlChar **attributes; // five pointers for each; the defaulted ones come last
} StartTag;

void parse_start_tag(Parse *parse, xmlParserCtxt *context, const StartTag *start, uint64_t offset);
// Namespaces in XML allows no colon in the name of an entity, a notation or an instruction.
bool parse_check_no_colon(Parse *parse, const char *what, Str name);

// declarations.c: the callbacks for a DTD and for references to its entities.

void declarations_install(xmlSAXHandler *handler);
// Counts text that the DTD adds against the limit on expansion, and fails past it.
bool parse_charge(Parse *parse, uint64_t bytes);

// reports.c: libxml2's callback for errors. Its context is a Parse.

void parse_take_report(void *context, ReportedError *reported);
