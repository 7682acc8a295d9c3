// What the files that drive libxml2 share. It is never given a file's name, and its verdict is
// never taken from what it returns, since a parse that was stopped can look like a success.
#pragma once

#include "base/intern.h"
#include "read/batch.h"
#include "read/feed.h"
#include "read/libraries.h"
#include "read/sax.h"

#include <libxml/HTMLparser.h>
#include <libxml/SAX2.h>
#include <libxml/entities.h>
#include <libxml/parser.h>
#include <libxml/parserInternals.h>
#include <libxml/valid.h>
#include <libxml/xmlerror.h>

#if LIBXML_VERSION >= 21200
#define LIBXML2_NEWER_FUNCTIONS(F) F(xmlCtxtSetMaxAmplification) F(xmlCheckThreadLocalStorage)
typedef const xmlError ReportedError;
#else
#define LIBXML2_NEWER_FUNCTIONS(F)
typedef xmlError ReportedError;
#endif

// clang-format off
#define LIBXML2_FUNCTIONS(F)                                                                       \
    F(xmlInitParser) F(xmlSetExternalEntityLoader) F(xmlSetStructuredErrorFunc)                    \
    F(xmlCreateIOParserCtxt) F(xmlCtxtUseOptions) F(xmlParseDocument) F(xmlStopParser)             \
    F(xmlFreeParserCtxt) F(xmlFreeDoc) F(xmlFreeEnumeration) F(xmlGetDocEntity) F(xmlAddDocEntity) \
    F(xmlSAX2StartDocument) F(xmlSAX2InternalSubset) F(xmlSAX2ExternalSubset) F(xmlSAX2EntityDecl) \
    F(xmlGetParameterEntity) F(xmlParserInputBufferCreateMem) F(xmlFreeParserInputBuffer)          \
    F(xmlNewIOInputStream) F(htmlNewParserCtxt) F(htmlCtxtReadIO) F(xmlMemSetup)                   \
    LIBXML2_NEWER_FUNCTIONS(F)
// clang-format on

typedef struct {
    LIBXML2_FUNCTIONS(LIBRARY_MEMBER)
} Libxml2;

// What a document's DTD has declared, beyond libxml2's own table of entities.
typedef struct {
    Interner attributes; // each element's name, in space 0; its attributes, in space 1 + its id
    ARRAY(bool) is_id;   // by key of `attributes`
    Interner externals;  // names of external entities: general in space 0, parameter in space 1
    Str unread;          // the first external parameter entity that was passed over
    Arena costs;         // the size of each entity's whole expansion, once worked out
    const xmlEntity *just_declared;
    xmlEntity stand_in; // for the entity last looked up
    bool has_ids, has_default_namespaces;
    bool sought_parameter; // whether the last entity looked up was a parameter entity
    bool in_dtd_file;
} Declarations;

// One run of libxml2, over one piece of the input: a document from its DOCTYPE or root through the
// root's end, or a comment or instruction outside it.
typedef struct {
    xmlParserCtxt *context;      // entities may be parsed in contexts of their own
    const xmlParserInput *bytes; // the context's view of the piece
    Str preamble;                // what is left of the text that libxml2 gets ahead of the piece
    size_t preamble_length;
    uint64_t start, served; // offsets in the feed
    uint64_t end;           // once complete
    bool ends_at_misc;      // a comment or instruction is all of it
    bool complete;
    Declarations declarations;
} Piece;

typedef struct {
    const Reading *reading;
    const Libxml2 *api;
    Feed feed;
    Batch batch;
    Buffer scratch;
    Piece piece;
    size_t depth;
    uint64_t markup_end; // an offset on the line where the next text would begin
    uint64_t line;       // of the last EVENT_LINE in the batch, or 0
    size_t text_to_skip; // in HTML: the rest of a reference that has been resolved
    bool in_text;        // the last event was text
    bool over;           // by a fault, or at the consumer's wish
} Parse;

static inline Str xml_text(const xmlChar *text) {
    return str_from(text != NULL ? (const char *)text : "");
}

static inline Parse *parse_of(void *context) {
    return ((xmlParserCtxt *)context)->_private;
}

// Whether callbacks still count. libxml2 goes on calling after a fault.
static inline bool parse_is_live(const Parse *parse) {
    return !parse->over && !parse->piece.complete;
}

// sax_parse.c: the life of a parse, and its events.

// Whatever it gives, parse_finish must follow.
bool parse_begin(Parse *parse, const Reading *reading, Position position);
// Gives whether reading may go on.
bool parse_finish(Parse *parse);
// Waits until `count` bytes from `offset` on are ready, or no more will be. Gives all that are.
Str parse_peek(Parse *parse, uint64_t offset, size_t count);
// libxml2's callback for input. Its context is a Parse.
int parse_supply(void *context, char *bytes, int capacity);
// Where libxml2 is in the feed; within an entity, just after the reference to it.
uint64_t parse_offset(const Parse *parse);
// Each ends the parse, after what came before has been delivered, and gives false.
PRINTF_LIKE(3) bool parse_fail(Parse *parse, uint64_t offset, const char *format, ...);
bool parse_fail_with(Parse *parse, const Error *cause);
bool parse_fail_for_memory(Parse *parse);
bool parse_fail_at_feed_end(Parse *parse);
// Why a control character, which the scanner would have passed, is a fault; for a message's end.
const char *parse_control_note(const Parse *parse);

// A node begins at `offset`. Its events follow, then parse_end_markup.
void parse_begin_node(Parse *parse, uint64_t offset);
bool parse_open_element(Parse *parse, uint64_t offset);
void parse_close_element(Parse *parse);
void parse_end_markup(Parse *parse);
void parse_add_text(Parse *parse, Str text);

// sax.c

// Parses the piece at `offset`, and leaves its end in parse->piece.
bool parse_piece(Parse *parse, uint64_t offset, bool standalone);

// sax_memory.c

void parse_install_allocator(const Libxml2 *api);
// If libxml2 runs out of memory, `run` may be left in the middle, and the parse fails.
void parse_run_guarded(Parse *parse, void (*run)(Parse *parse));

// sax_dtd.c

void declarations_install(xmlSAXHandler *handler, const ReadOptions *options);
// By names as written.
bool declarations_has_id(const Declarations *declarations, Str element, Str attribute);
// Counts text that the DTD added against the limit, and fails past it.
bool parse_charge(Parse *parse, uint64_t bytes);
bool parse_fail_for_entity(Parse *parse, Str name);
void declarations_free(Declarations *declarations);
