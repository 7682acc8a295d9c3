#include "support/messy.h"

enum { PADDING = 128, DEEPEST = 12 };

static const char *const NAMES[] = {
    "a",
    "a",
    "b",
    "b",
    "c",
    "p:a",
    "\u00E9l\u00E9ment",
    "exactly-32-bytes-of-element-name",
    "a-name-that-is-longer-than-any-vector-that-a-kernel-compares-in-one-go",
};
static const char *const ATTRIBUTES[] = {"k",       "v",     "p:k",
                                         "xmlns:q", "xmlns", "a-rather-long-attribute-name"};
static const char *const WORDS[] = {
    "x",
    "text",
    "  ",
    "\n",
    "\n  ",
    "\r\n",
    "\r",
    "\t",
    "&amp;",
    "&lt;",
    "&#65;",
    "&#x1F600;",
    "&#13;",
    ">",
    "] ",
    "]] ",
    "- ",
    "\u00E9",
    "\u6587\u66F8",
    "\U0001F600",
    "\uFFFD",
    "\uD7FF",
    "\u0800",
    "/",
    "=",
    "some words that are enough to carry a token over the edge of a block of bytes",
};
static const char *const DECOYS[] = {"<a>", "</a>", "</b>", "<b k='1'/>", "<",
                                     "&",   "\"",   "'",    "<![CDATA[",  "<?t "};
static const char *const DAMAGE[] = {
    "<",
    ">",
    "&",
    "\"",
    "'",
    "/",
    "]]>",
    "--",
    "\x01",
    "\x80",
    "\xC0\x80",
    "\xE0\x80\x80",
    "\xED\xA0\x80",
    "\xEF\xBF\xBE",
    "\xF4\x90\x80\x80",
    "\xF0\x80\x80\x80",
    "\xF8",
    "\xE2\x82",
    "&copy;",
    "&nope;",
    "&#0;",
    "</a>",
    "<a>",
    " k='1'",
    " xmlns:q=''",
    "<?xml version='1.0'?>",
    "<!DOCTYPE a>",
    "<!--",
    "",
};

static void add(Buffer *out, const char *text) {
    buffer_add(out, str_from(text));
}

static void add_words(Random *random, bool decoys, Buffer *out) {
    size_t count = random_below(random, 400) == 0 ? 3000 : random_below(random, 4);
    for (size_t i = 0; i < count; i++)
        add(out, decoys && random_chance(random, 40) ? RANDOM_ITEM(random, DECOYS)
                                                     : RANDOM_ITEM(random, WORDS));
}

static void add_start_tag(Random *random, const char *name, Buffer *out) {
    buffer_format(out, "<%s", name);
    for (size_t i = 0; i < COUNT_OF(ATTRIBUTES); i++) {
        if (!random_chance(random, i < 2 ? 40 : 5))
            continue;
        bool single = random_chance(random, 10);
        buffer_format(out, "%s%s%s%c%s", random_chance(random, 5) ? "\r\n " : " ", ATTRIBUTES[i],
                      random_chance(random, 3) ? " = " : "=", single ? '\'' : '"',
                      i > 2 ? "u" : "");
        add_words(random, false, out);
        add(out, random_chance(random, 10) ? (single ? "\"'" : "'\"") : single ? "'" : "\"");
    }
    add(out, random_chance(random, 5) ? " " : "");
}

static void add_content(Random *random, Buffer *out) {
    static const char *const brackets[][2] = {
        {"<!--", "-->"}, {"<![CDATA[", "]]>"}, {"<?t ", "?>"}};
    size_t kind = random_below(random, 8);
    if (kind < COUNT_OF(brackets))
        add(out, brackets[kind][0]);
    add_words(random, kind < COUNT_OF(brackets), out);
    if (kind < COUNT_OF(brackets))
        add(out, brackets[kind][1]);
}

static void add_element(Random *random, size_t end, size_t depth, Buffer *out) {
    const char *name = depth == 0 ? "r" : RANDOM_ITEM(random, NAMES);
    add_start_tag(random, name, out);
    if (depth > 0 && random_chance(random, 25)) {
        add(out, "/>");
        return;
    }
    add(out, depth == 0 ? " xmlns:p='u'>" : ">");
    while (out->length < end && (depth == 0 || random_chance(random, 70))) {
        if (depth < DEEPEST && random_chance(random, 45))
            add_element(random, end, depth + 1, out);
        else
            add_content(random, out);
    }
    buffer_format(out, "</%s%s>", name, random_chance(random, 3) ? "\n" : "");
}

static void damage(Random *random, Buffer *out) {
    Str bytes = str_from(RANDOM_ITEM(random, DAMAGE));
    size_t at = random_below(random, out->length);
    if (random_chance(random, 10)) {
        out->length = at + 1;
    } else if (buffer_reserve(out, bytes.length)) {
        size_t removed = random_below(random, 2);
        memmove(out->data + at + bytes.length, out->data + at + removed,
                out->length - at - removed);
        memcpy(out->data + at, bytes.data, bytes.length);
        out->length += bytes.length - removed + (out->length + bytes.length == removed);
    }
}

void messy_document(Random *random, size_t size, bool damaged, Buffer *out) {
    out->length = 0;
    do {
        add(out, random_chance(random, 30) ? "<?xml version=\"1.0\"?>\r\n" : "");
        add(out, random_chance(random, 20) ? "<!-- <r> -->\n" : "");
        add(out, random_chance(random, 20) ? "<!DOCTYPE r SYSTEM 'r.dtd'>" : "");
        add_element(random, out->length + size, 0, out);
        add(out, random_chance(random, 50) ? "\r\n" : "");
    } while (random_chance(random, 10));
    for (size_t times = damaged ? 1 + random_below(random, 2) : 0; times > 0; times--)
        damage(random, out);
    if (buffer_reserve(out, PADDING))
        memset(out->data + out->length, 0, PADDING);
}

Projection messy_projection(Random *random) {
    static const ProjectionRule rules[] = {
        {{"a", 1}, {0}, KEEP_ELEMENT},
        {{"b", 1}, {0}, KEEP_SUBTREE},
        {{"c", 1}, {"v", 1}, KEEP_ATTRIBUTE},
        {{0}, {"k", 1}, KEEP_ATTRIBUTE},
    };
    size_t first = random_below(random, COUNT_OF(rules));
    Projection projection = {.rules = rules + first,
                             .rule_count = 1 + random_below(random, COUNT_OF(rules) - first)};
    projection.everything = random_chance(random, 40);
    projection.ancestors = random_chance(random, 50);
    projection.declarations = projection.everything || random_chance(random, 50);
    projection.lines = random_chance(random, 50);
    return projection;
}
