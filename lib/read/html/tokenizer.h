// Cuts a page into tags, comments and text, as section 13.2.5 of the HTML standard does.
//
// The standard's state machine takes a character at a time. This takes a token at a time and
// decodes nothing: a token is spans of the page. A tag, or a comment that is wanted, must lie whole
// in the bytes given, while text comes in as many tokens as it takes. Nothing is an error.
#pragma once

#include "base/array.h"
#include "read/html/characters.h"
#include "read/html/elements.h"

typedef enum {
    TOKEN_TEXT, // empty only for "<![CDATA[" and "]]>", and then it lies just after them
    TOKEN_START_TAG,
    TOKEN_END_TAG,
    TOKEN_COMMENT,
    TOKEN_DOCTYPE,
    TOKEN_END_OF_PAGE,
} HtmlTokenKind;

typedef struct {
    Str name, value;
} HtmlAttribute;

typedef struct {
    HtmlTokenKind kind;
    Str text;          // a tag's name, or the content of any other token
    unsigned decoding; // for text
    bool self_closing;
    const HtmlAttribute *attributes; // of a start tag, repeated ones too; until the next token
    size_t attribute_count;
    NameId name; // of a tag; the tree builder fills it in
} HtmlToken;

// What the next bytes are read as.
typedef enum {
    READ_MARKUP,
    READ_RAW_TEXT,         // up to the end tag of `raw_element`
    READ_SCRIPT,           // the same, but "<!--" leads to the next state
    READ_ESCAPED_SCRIPT,   // up to "-->"; "<script>" leads to the next state
    READ_NESTED_SCRIPT,    // where "</script>" only leads back: <!-- w("<script></script>") -->
    READ_CDATA,            // up to "]]>"
    READ_UNWANTED_COMMENT, // whose token has been given already, without its text
    READ_PLAINTEXT,        // to the end of the page
} TokenizerState;

// Zeroed, it is at the start of a page.
typedef struct {
    TokenizerState state;
    NameId raw_element;
    // Set by the tree builder.
    bool in_foreign_element; // only SVG and MathML have CDATA sections
    bool comments_unwanted;  // so a long one need not be held whole
    // Set by the caller: the bytes at hand, and whether they end the page. *end must be '>', which
    // spares the inner loops a test, with HTML_PADDING readable bytes from there.
    const char *cursor, *end;
    bool final;
    ARRAY(HtmlAttribute) attributes;
} Tokenizer;

typedef enum {
    TOKENIZED,   // there is a token, which began at the cursor as it was before
    SKIPPED,     // some bytes made no token, or the state has changed
    NEEDS_INPUT, // the cursor has not moved; never if `final`
    NEEDS_MEMORY,
} TokenizerStatus;

TokenizerStatus html_next_token(Tokenizer *tokenizer, HtmlToken *token);
// Reads what follows the start tag of this RAW_TEXT element as its content.
void html_begin_raw_text(Tokenizer *tokenizer, NameId element);
