// The elements that HTML's parsing rules know by name, and what the rules say of each.
#pragma once

#include "base/str.h"

// Elements whose tags are treated alike in a page's body.
typedef enum {
    GROUP_INLINE,     // closes nothing; every unknown element is one
    GROUP_FORMATTING, // b, a and the like, whose end tags may be misnested
    GROUP_BLOCK,      // closes an open p
    GROUP_HEADING,    // h1 to h6
    GROUP_LIST_ITEM,  // li, dd, dt
    GROUP_CONTAINER,  // inline, but its end tag closes the blocks inside it
    GROUP_FORM,
    GROUP_OPTION,       // option, optgroup
    GROUP_RUBY_PART,    // rb, rp, rt, rtc
    GROUP_FOREIGN_ROOT, // math, svg
    GROUP_TABLE,
    GROUP_TABLE_PART,   // caption, col, colgroup, tbody, td, tfoot, th, thead, tr
    GROUP_HEAD_CONTENT, // belongs in head, unless the body has begun
    GROUP_PAGE_PART,    // html, head, body, frameset
} ElementGroup;

// The first four are the standard's categories.
enum {
    SPECIAL = 1 << 0,        // the end tag of an inline element around it cannot close it
    BOUNDS_SCOPE = 1 << 1,   // nor can nearly any other tag that is inside it
    OPTIONAL_END = 1 << 2,   // it is closed by "generate implied end tags"
    VOID = 1 << 3,           // it has no content and no end tag
    LEAVES_FOREIGN = 1 << 4, // its start tag closes the SVG or MathML elements that are open
    RAW_TEXT = 1 << 5,       // its content is text, up to its own end tag
    ESCAPABLE = 1 << 6,      // in which references count
    SKIPS_NEWLINE = 1 << 7,  // a line end just after its start tag is dropped
};

// In the order of their names, for a binary search.
// clang-format off
#define HTML_ELEMENTS(E)                                                                           \
    E(A, "a", GROUP_FORMATTING, 0)                                                                 \
    E(ADDRESS, "address", GROUP_BLOCK, SPECIAL)                                                    \
    E(ANNOTATION_XML, "annotation-xml", GROUP_INLINE, 0)                                           \
    E(APPLET, "applet", GROUP_CONTAINER, SPECIAL | BOUNDS_SCOPE)                                   \
    E(AREA, "area", GROUP_INLINE, SPECIAL | VOID)                                                  \
    E(ARTICLE, "article", GROUP_BLOCK, SPECIAL)                                                    \
    E(ASIDE, "aside", GROUP_BLOCK, SPECIAL)                                                        \
    E(B, "b", GROUP_FORMATTING, LEAVES_FOREIGN)                                                    \
    E(BASE, "base", GROUP_HEAD_CONTENT, SPECIAL | VOID)                                            \
    E(BASEFONT, "basefont", GROUP_HEAD_CONTENT, SPECIAL | VOID)                                    \
    E(BGSOUND, "bgsound", GROUP_HEAD_CONTENT, SPECIAL | VOID)                                      \
    E(BIG, "big", GROUP_FORMATTING, LEAVES_FOREIGN)                                                \
    E(BLOCKQUOTE, "blockquote", GROUP_BLOCK, SPECIAL | LEAVES_FOREIGN)                             \
    E(BODY, "body", GROUP_PAGE_PART, SPECIAL | LEAVES_FOREIGN)                                     \
    E(BR, "br", GROUP_INLINE, SPECIAL | VOID | LEAVES_FOREIGN)                                     \
    E(BUTTON, "button", GROUP_CONTAINER, SPECIAL)                                                  \
    E(CAPTION, "caption", GROUP_TABLE_PART, SPECIAL | BOUNDS_SCOPE)                                \
    E(CENTER, "center", GROUP_BLOCK, SPECIAL | LEAVES_FOREIGN)                                     \
    E(CODE, "code", GROUP_FORMATTING, LEAVES_FOREIGN)                                              \
    E(COL, "col", GROUP_TABLE_PART, SPECIAL | VOID)                                                \
    E(COLGROUP, "colgroup", GROUP_TABLE_PART, SPECIAL)                                             \
    E(DD, "dd", GROUP_LIST_ITEM, SPECIAL | OPTIONAL_END | LEAVES_FOREIGN)                          \
    E(DESC, "desc", GROUP_INLINE, 0)                                                               \
    E(DETAILS, "details", GROUP_BLOCK, SPECIAL)                                                    \
    E(DIALOG, "dialog", GROUP_BLOCK, 0)                                                            \
    E(DIR, "dir", GROUP_BLOCK, SPECIAL)                                                            \
    E(DIV, "div", GROUP_BLOCK, SPECIAL | LEAVES_FOREIGN)                                           \
    E(DL, "dl", GROUP_BLOCK, SPECIAL | LEAVES_FOREIGN)                                             \
    E(DT, "dt", GROUP_LIST_ITEM, SPECIAL | OPTIONAL_END | LEAVES_FOREIGN)                          \
    E(EM, "em", GROUP_FORMATTING, LEAVES_FOREIGN)                                                  \
    E(EMBED, "embed", GROUP_INLINE, SPECIAL | VOID | LEAVES_FOREIGN)                               \
    E(FIELDSET, "fieldset", GROUP_BLOCK, SPECIAL)                                                  \
    E(FIGCAPTION, "figcaption", GROUP_BLOCK, SPECIAL)                                              \
    E(FIGURE, "figure", GROUP_BLOCK, SPECIAL)                                                      \
    E(FONT, "font", GROUP_FORMATTING, 0)                                                           \
    E(FOOTER, "footer", GROUP_BLOCK, SPECIAL)                                                      \
    E(FOREIGNOBJECT, "foreignobject", GROUP_INLINE, 0)                                             \
    E(FORM, "form", GROUP_FORM, SPECIAL)                                                           \
    E(FRAME, "frame", GROUP_INLINE, SPECIAL | VOID)                                                \
    E(FRAMESET, "frameset", GROUP_PAGE_PART, SPECIAL)                                              \
    E(H1, "h1", GROUP_HEADING, SPECIAL | LEAVES_FOREIGN)                                           \
    E(H2, "h2", GROUP_HEADING, SPECIAL | LEAVES_FOREIGN)                                           \
    E(H3, "h3", GROUP_HEADING, SPECIAL | LEAVES_FOREIGN)                                           \
    E(H4, "h4", GROUP_HEADING, SPECIAL | LEAVES_FOREIGN)                                           \
    E(H5, "h5", GROUP_HEADING, SPECIAL | LEAVES_FOREIGN)                                           \
    E(H6, "h6", GROUP_HEADING, SPECIAL | LEAVES_FOREIGN)                                           \
    E(HEAD, "head", GROUP_PAGE_PART, SPECIAL | LEAVES_FOREIGN)                                     \
    E(HEADER, "header", GROUP_BLOCK, SPECIAL)                                                      \
    E(HGROUP, "hgroup", GROUP_BLOCK, SPECIAL)                                                      \
    E(HR, "hr", GROUP_BLOCK, SPECIAL | VOID | LEAVES_FOREIGN)                                      \
    E(HTML, "html", GROUP_PAGE_PART, SPECIAL | BOUNDS_SCOPE)                                       \
    E(I, "i", GROUP_FORMATTING, LEAVES_FOREIGN)                                                    \
    E(IFRAME, "iframe", GROUP_INLINE, SPECIAL | RAW_TEXT)                                          \
    E(IMAGE, "image", GROUP_INLINE, 0)                                                             \
    E(IMG, "img", GROUP_INLINE, SPECIAL | VOID | LEAVES_FOREIGN)                                   \
    E(INPUT, "input", GROUP_INLINE, SPECIAL | VOID)                                                \
    E(KEYGEN, "keygen", GROUP_INLINE, SPECIAL | VOID)                                              \
    E(LI, "li", GROUP_LIST_ITEM, SPECIAL | OPTIONAL_END | LEAVES_FOREIGN)                          \
    E(LINK, "link", GROUP_HEAD_CONTENT, SPECIAL | VOID)                                            \
    E(LISTING, "listing", GROUP_BLOCK, SPECIAL | LEAVES_FOREIGN | SKIPS_NEWLINE)                   \
    E(MAIN, "main", GROUP_BLOCK, SPECIAL)                                                          \
    E(MALIGNMARK, "malignmark", GROUP_INLINE, 0)                                                   \
    E(MARQUEE, "marquee", GROUP_CONTAINER, SPECIAL | BOUNDS_SCOPE)                                 \
    E(MATH, "math", GROUP_FOREIGN_ROOT, 0)                                                         \
    E(MENU, "menu", GROUP_BLOCK, SPECIAL | LEAVES_FOREIGN)                                         \
    E(META, "meta", GROUP_HEAD_CONTENT, SPECIAL | VOID | LEAVES_FOREIGN)                           \
    E(MGLYPH, "mglyph", GROUP_INLINE, 0)                                                           \
    E(MI, "mi", GROUP_INLINE, 0)                                                                   \
    E(MN, "mn", GROUP_INLINE, 0)                                                                   \
    E(MO, "mo", GROUP_INLINE, 0)                                                                   \
    E(MS, "ms", GROUP_INLINE, 0)                                                                   \
    E(MTEXT, "mtext", GROUP_INLINE, 0)                                                             \
    E(NAV, "nav", GROUP_BLOCK, SPECIAL)                                                            \
    E(NOBR, "nobr", GROUP_FORMATTING, LEAVES_FOREIGN)                                              \
    E(NOEMBED, "noembed", GROUP_INLINE, SPECIAL | RAW_TEXT)                                        \
    E(NOFRAMES, "noframes", GROUP_HEAD_CONTENT, SPECIAL | RAW_TEXT)                                \
    E(NOSCRIPT, "noscript", GROUP_INLINE, SPECIAL)                                                 \
    E(OBJECT, "object", GROUP_CONTAINER, SPECIAL | BOUNDS_SCOPE)                                   \
    E(OL, "ol", GROUP_BLOCK, SPECIAL | LEAVES_FOREIGN)                                             \
    E(OPTGROUP, "optgroup", GROUP_OPTION, OPTIONAL_END)                                            \
    E(OPTION, "option", GROUP_OPTION, OPTIONAL_END)                                                \
    E(P, "p", GROUP_BLOCK, SPECIAL | OPTIONAL_END | LEAVES_FOREIGN)                                \
    E(PARAM, "param", GROUP_INLINE, SPECIAL | VOID)                                                \
    E(PLAINTEXT, "plaintext", GROUP_BLOCK, SPECIAL | RAW_TEXT)                                     \
    E(PRE, "pre", GROUP_BLOCK, SPECIAL | LEAVES_FOREIGN | SKIPS_NEWLINE)                           \
    E(RB, "rb", GROUP_RUBY_PART, OPTIONAL_END)                                                     \
    E(RP, "rp", GROUP_RUBY_PART, OPTIONAL_END)                                                     \
    E(RT, "rt", GROUP_RUBY_PART, OPTIONAL_END)                                                     \
    E(RTC, "rtc", GROUP_RUBY_PART, OPTIONAL_END)                                                   \
    E(RUBY, "ruby", GROUP_INLINE, LEAVES_FOREIGN)                                                  \
    E(S, "s", GROUP_FORMATTING, LEAVES_FOREIGN)                                                    \
    E(SCRIPT, "script", GROUP_HEAD_CONTENT, SPECIAL | RAW_TEXT)                                    \
    E(SEARCH, "search", GROUP_BLOCK, SPECIAL)                                                      \
    E(SECTION, "section", GROUP_BLOCK, SPECIAL)                                                    \
    E(SELECT, "select", GROUP_CONTAINER, SPECIAL | BOUNDS_SCOPE)                                   \
    E(SMALL, "small", GROUP_FORMATTING, LEAVES_FOREIGN)                                            \
    E(SOURCE, "source", GROUP_INLINE, SPECIAL | VOID)                                              \
    E(SPAN, "span", GROUP_INLINE, LEAVES_FOREIGN)                                                  \
    E(STRIKE, "strike", GROUP_FORMATTING, LEAVES_FOREIGN)                                          \
    E(STRONG, "strong", GROUP_FORMATTING, LEAVES_FOREIGN)                                          \
    E(STYLE, "style", GROUP_HEAD_CONTENT, SPECIAL | RAW_TEXT)                                      \
    E(SUB, "sub", GROUP_INLINE, LEAVES_FOREIGN)                                                    \
    E(SUMMARY, "summary", GROUP_BLOCK, SPECIAL)                                                    \
    E(SUP, "sup", GROUP_INLINE, LEAVES_FOREIGN)                                                    \
    E(SVG, "svg", GROUP_FOREIGN_ROOT, 0)                                                           \
    E(TABLE, "table", GROUP_TABLE, SPECIAL | BOUNDS_SCOPE | LEAVES_FOREIGN)                        \
    E(TBODY, "tbody", GROUP_TABLE_PART, SPECIAL)                                                   \
    E(TD, "td", GROUP_TABLE_PART, SPECIAL | BOUNDS_SCOPE)                                          \
    E(TEMPLATE, "template", GROUP_HEAD_CONTENT, SPECIAL | BOUNDS_SCOPE)                            \
    E(TEXTAREA, "textarea", GROUP_INLINE, SPECIAL | RAW_TEXT | ESCAPABLE | SKIPS_NEWLINE)          \
    E(TFOOT, "tfoot", GROUP_TABLE_PART, SPECIAL)                                                   \
    E(TH, "th", GROUP_TABLE_PART, SPECIAL | BOUNDS_SCOPE)                                          \
    E(THEAD, "thead", GROUP_TABLE_PART, SPECIAL)                                                   \
    E(TITLE, "title", GROUP_HEAD_CONTENT, SPECIAL | RAW_TEXT | ESCAPABLE)                          \
    E(TR, "tr", GROUP_TABLE_PART, SPECIAL)                                                         \
    E(TRACK, "track", GROUP_INLINE, SPECIAL | VOID)                                                \
    E(TT, "tt", GROUP_FORMATTING, LEAVES_FOREIGN)                                                  \
    E(U, "u", GROUP_FORMATTING, LEAVES_FOREIGN)                                                    \
    E(UL, "ul", GROUP_BLOCK, SPECIAL | LEAVES_FOREIGN)                                             \
    E(VAR, "var", GROUP_INLINE, LEAVES_FOREIGN)                                                    \
    E(WBR, "wbr", GROUP_INLINE, SPECIAL | VOID)                                                    \
    E(XMP, "xmp", GROUP_BLOCK, SPECIAL | RAW_TEXT)
// clang-format on

// A name as a number: one of these, or from KNOWN_ELEMENTS up for any other; see names.h.
typedef uint32_t NameId;

enum {
#define NAME_ID(id, name, group, properties) HTML_##id,
    HTML_ELEMENTS(NAME_ID)
#undef NAME_ID
        KNOWN_ELEMENTS
};

typedef struct {
    char name[15];
    uint8_t group, properties;
} KnownElement;

extern const KnownElement html_elements[KNOWN_ELEMENTS];

static inline ElementGroup html_group(NameId name) {
    return name < KNOWN_ELEMENTS ? (ElementGroup)html_elements[name].group : GROUP_INLINE;
}

// Of the element of that name in HTML, not in SVG or MathML.
static inline unsigned html_properties(NameId name) {
    return name < KNOWN_ELEMENTS ? html_elements[name].properties : 0;
}

// `name` is in lower case. Gives KNOWN_ELEMENTS if it is not known.
NameId html_find_element(Str name);

typedef enum { IN_HTML, IN_SVG, IN_MATHML } ElementNamespace;

// Whether HTML may stand inside an element of SVG or MathML: the standard's integration points.
typedef enum { NO_HTML_INSIDE, HTML_INSIDE, HTML_INSIDE_MATH_TEXT } Integration;

// For an element of SVG or MathML. `encoding` is the value of its attribute of that name, or empty.
Integration html_integration(ElementNamespace space, NameId name, Str encoding);
// Whether a start tag inside such an element follows the rules for SVG and MathML.
bool html_start_tag_is_foreign(ElementNamespace space, Integration integration, NameId parent,
                               NameId name);
