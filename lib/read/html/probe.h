// Reads HTML back as a writer makes it, piece by piece, and tells whether any piece would be taken
// for markup that the writer did not mean, as the text `</script><img>` would in a script.
#pragma once

#include "base/str.h"

typedef struct HtmlProbe HtmlProbe;

typedef enum {
    PIECE_TEXT, // or any part of a text
    PIECE_TAG,
    PIECE_COMMENT, // or a processing instruction
} PieceKind;

// After any but the first, the probe is good only for a restart.
typedef enum { READ_AS_MEANT, READ_AS_MARKUP, PROBE_OUT_OF_MEMORY } ProbeResult;

// It is at the start of a page. NULL when memory runs out.
HtmlProbe *html_probe_new(void);
void html_probe_restart(HtmlProbe *probe);
void html_probe_free(HtmlProbe *probe);

// A tag or a comment that is read as text is harmless, and counts as read as meant.
ProbeResult html_probe_read(HtmlProbe *probe, PieceKind kind, Str piece);
// After the last piece. It is an error too if what is written next would be read as part of a tag,
// a script or an SVG or MathML element.
ProbeResult html_probe_end(HtmlProbe *probe);
