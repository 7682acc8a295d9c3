// Whether text is raw depends on the tree so far, in ways that a writer cannot foresee: a stray <p>
// ends an svg, and a stray </a> may end the HTML inside one. So this runs the real tokenizer and
// tree builder, and requires that only text comes of a piece, but for one token at its very start.
#include "read/html/probe.h"

#include "read/html/tree.h"

// A text may end in what might become an end tag, such as `</scr`. More is an unfinished tag.
enum { MOST_WAITING = 32 };

struct HtmlProbe {
    Projection nothing;
    Tree tree;
    Buffer bytes;            // not yet taken as tokens
    size_t noscript_matched; // see ends_noscript
};

HtmlProbe *html_probe_new(void) {
    HtmlProbe *probe = calloc(1, sizeof *probe);
    if (probe == NULL)
        return NULL;
    probe->tree.projection = &probe->nothing;
    if (html_tree_begin(&probe->tree))
        return probe;
    html_probe_free(probe);
    return NULL;
}

void html_probe_restart(HtmlProbe *probe) {
    html_tree_restart(&probe->tree);
    probe->bytes.length = probe->noscript_matched = 0;
}

void html_probe_free(HtmlProbe *probe) {
    if (probe == NULL)
        return;
    html_tree_free(&probe->tree);
    buffer_free(&probe->bytes);
    free(probe);
}

// A browser that runs scripts takes a noscript for raw text, unlike the tree builder, and so ends
// it even within a comment or a style. A match may go on from the piece before.
static bool ends_noscript(HtmlProbe *probe, PieceKind kind, Str piece) {
    Str ending = STR("</noscript");
    size_t *matched = &probe->noscript_matched;
    if (kind == PIECE_TAG || open_element(&probe->tree, HTML_NOSCRIPT) == 0) {
        *matched = 0;
        return false;
    }
    for (size_t i = 0; i < piece.length && *matched < ending.length; i++)
        *matched = ascii_lower(piece.data[i]) == ending.data[*matched] ? *matched + 1
                                                                       : piece.data[i] == '<';
    return *matched == ending.length;
}

// `meant` is where a token other than text may begin, or NULL.
static ProbeResult take_tokens(Tree *tree, const char *meant) {
    for (HtmlToken token;;) {
        tree->counted.at = tree->token_start = tree->tokenizer.cursor;
        TokenizerStatus status = html_next_token(&tree->tokenizer, &token);
        if (status == NEEDS_INPUT)
            return READ_AS_MEANT;
        if (status == TOKENIZED && token.kind != TOKEN_TEXT && tree->token_start != meant)
            return READ_AS_MARKUP;
        if (status == TOKENIZED)
            html_tree_take(tree, &token);
        if (status == NEEDS_MEMORY || tree->out_of_memory)
            return PROBE_OUT_OF_MEMORY;
    }
}

ProbeResult html_probe_read(HtmlProbe *probe, PieceKind kind, Str piece) {
    Buffer *bytes = &probe->bytes;
    Tokenizer *tokenizer = &probe->tree.tokenizer;
    if (ends_noscript(probe, kind, piece))
        return READ_AS_MARKUP;
    if (!buffer_reserve(bytes, piece.length + HTML_PADDING))
        return PROBE_OUT_OF_MEMORY;
    char *start = bytes->data + bytes->length, *end = str_put(start, piece);
    memset(end, '>', HTML_PADDING);
    tokenizer->cursor = bytes->data;
    tokenizer->end = end;
    ProbeResult result = take_tokens(&probe->tree, kind != PIECE_TEXT ? start : NULL);
    // Whatever else the tokenizer waits on, such as half a reference, is text in any case.
    bytes->length = *tokenizer->cursor == '<' ? (size_t)(end - tokenizer->cursor) : 0;
    memmove(bytes->data, tokenizer->cursor, bytes->length);
    bool is_unfinished = bytes->length > (kind == PIECE_TEXT ? MOST_WAITING : 0);
    return result == READ_AS_MEANT && is_unfinished ? READ_AS_MARKUP : result;
}

ProbeResult html_probe_end(HtmlProbe *probe) {
    const Tree *tree = &probe->tree;
    ProbeResult result = html_probe_read(probe, PIECE_TEXT, STR("\n"));
    // Nothing at all is markup after <plaintext>.
    if (result != READ_AS_MEANT || tree->tokenizer.state == READ_PLAINTEXT)
        return result;
    bool is_clean = probe->bytes.length == 0 && tree->tokenizer.state == READ_MARKUP &&
                    tree->names.by_id.items[HTML_SVG].open_foreign == 0 &&
                    tree->names.by_id.items[HTML_MATH].open_foreign == 0;
    return is_clean ? READ_AS_MEANT : READ_AS_MARKUP;
}
