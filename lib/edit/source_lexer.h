// Cuts a document's text into tags, runs of text and the like, by offset, so that no token has to
// fit in memory. The parser has checked the text, so this only finds where things end; on any other
// text it still stops.
//
// From a pipe, the bytes that it asks for may not have come yet. They then look like the end of the
// text, and `is_starved` says that whatever was found since it was cleared means nothing.
#pragma once

#include "input/view.h"

typedef struct {
    TextView view; // failures go to its Error, and look like the end of the text too
    bool is_html;
    bool is_starved;
} SourceLexer;

// For XML in memory, which is borrowed. It needs no freeing.
static inline SourceLexer lexer_of_text(Str text) {
    return (SourceLexer){.view = {.bytes = {(char *)text.data, text.length}, .ends_part = true}};
}

enum { NO_BYTE = -1 };

// These two read on and move the view.
Str lexer_fetch(SourceLexer *lexer, uint64_t at);
int lexer_fetch_byte(SourceLexer *lexer, uint64_t at);

// Some bytes from `at` on, which last until the next call; none at the end.
static inline Str lexer_ahead(SourceLexer *lexer, uint64_t at) {
    const TextView *view = &lexer->view;
    return at - view->start < view->bytes.length
               ? (Str){view->bytes.data + (at - view->start),
                       (size_t)(view->bytes.length - (at - view->start))}
               : lexer_fetch(lexer, at);
}

static inline int lexer_byte(SourceLexer *lexer, uint64_t at) {
    const TextView *view = &lexer->view;
    return at - view->start < view->bytes.length ? (unsigned char)view->bytes.data[at - view->start]
                                                 : lexer_fetch_byte(lexer, at);
}

static inline int lexer_byte_before(SourceLexer *lexer, uint64_t at) {
    return at > lexer->view.dropped_to ? lexer_byte(lexer, at - 1) : NO_BYTE;
}

static inline bool lexer_begins_line(SourceLexer *lexer, uint64_t at) {
    int before = lexer_byte_before(lexer, at);
    return at == 0 || before == '\n' || before == '\r';
}

// Whether `text` stands at `at`.
bool lexer_has(SourceLexer *lexer, uint64_t at, Str text);
bool lexer_has_in_any_case(SourceLexer *lexer, uint64_t at, Str lower);
// Where `text` next begins, or else the end of the text.
uint64_t lexer_find(SourceLexer *lexer, uint64_t at, Str text);
// Appends bytes [start, end).
void lexer_copy(SourceLexer *lexer, uint64_t start, uint64_t end, Buffer *out);
// Where the whitespace that begins at `at` ends, and where that which ends there begins.
uint64_t lexer_skip_space(SourceLexer *lexer, uint64_t at);
uint64_t lexer_skip_space_back(SourceLexer *lexer, uint64_t at);
// The same for spaces and tabs alone.
uint64_t lexer_skip_indentation(SourceLexer *lexer, uint64_t at);
uint64_t lexer_skip_indentation_back(SourceLexer *lexer, uint64_t at);
// The LF, CR LF or CR at `at`, as a constant; empty if there is none.
Str lexer_line_end(SourceLexer *lexer, uint64_t at);

#define CDATA_OPEN STR("<![CDATA[")
#define CDATA_CLOSE STR("]]>")

typedef enum {
    TOKEN_NONE,  // the end of the text
    TOKEN_SPACE, // a run of text that is all literal whitespace
    TOKEN_TEXT,  // any other, with its references and CDATA sections
    TOKEN_START_TAG,
    TOKEN_EMPTY_TAG, // ends in />
    TOKEN_END_TAG,
    TOKEN_COMMENT,
    TOKEN_INSTRUCTION, // or the XML declaration
    TOKEN_OTHER,       // a DOCTYPE with its internal subset; in HTML, a tag that the parser ignores
} SourceTokenKind;

typedef struct {
    SourceTokenKind kind;
    uint64_t start, end;
} SourceToken;

// In HTML the caller knows where text is raw, and whether it `has_cdata`, as it does in SVG.
SourceToken lex_token(SourceLexer *lexer, uint64_t at, bool has_cdata);
// In XML, where the element ends among whose children `at` lies; or UINT64_MAX, once that proves to
// be beyond `limit`. It is quicker than lex_token.
uint64_t lex_element_end(SourceLexer *lexer, uint64_t at, uint64_t limit);
// Whether a run of text begins at `at`.
bool lex_is_text(SourceLexer *lexer, uint64_t at, bool has_cdata);
// Where the name ends that begins at `at`, in a tag or a processing instruction.
uint64_t lex_name(SourceLexer *lexer, uint64_t at);

// In ` k = "v"`, the offsets of k and of what follows it, of v and of what follows it, and of the
// end. In HTML a value may lack its quotes, or be missing with its `=`.
typedef struct {
    uint64_t start, name_end, value_start, value_end, end;
    char quote; // or 0
} AttributeToken;

// Finds a tag's next attribute from `at` on. False if the tag ends first.
bool lex_attribute(SourceLexer *lexer, uint64_t at, AttributeToken *attribute);
