#include "support/messy.h"

#include "support/pick.h"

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
    "&#1078;&#x6587;",
    "&#x1F600;",
    "&#13;",
    "&quot;&gt;",
    "&#xA;&apos;",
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
// Those of a DTD. The last two hold markup, and so cannot stand in a value.
static const char *const ENTITIES[] = {"&e;",      "&nested;", "&none;", "&a-long-name;",
                                       "&spaces;", "&less;",   "&tags;", "&more;"};
static const char ENTITY_DECLARATIONS[] =
    "<!ENTITY e '&#233;'><!ENTITY nested 'x&e;&amp;&#38;#65;'>\r\n<!ENTITY none ''>"
    "<!ENTITY a-long-name \"a text that's a good deal longer than its name ]> \">"
    "<!ENTITY spaces ' a\n\tb  '><!ENTITY less '&lt;'>"
    "<!ENTITY tags '1<b k=\"&e;\">&nested;<c/></b><!--&less;--><?t x?>'>"
    "<!ENTITY more '&tags;<a><![CDATA[<]]>&tags;</a>\n'>";
static const char *const ATTRIBUTE_LISTS[] = {
    "<!ATTLIST a k NMTOKENS #IMPLIED>",
    "<!ATTLIST a k CDATA 'one &e;' d CDATA ''>",
    "<!ATTLIST b v ID #IMPLIED k (x|y) ' x '>",
    "<!ATTLIST c v CDATA #FIXED 'fixed' xmlns:z CDATA 'zz'>",
    "<!ATTLIST p:a p:k NMTOKEN 't' k CDATA #REQUIRED>",
    "<!ATTLIST r xmlns CDATA 'urn:r'>",
    "<!-- it's ]> -->",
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
    " flag",
    " n=5",
    "=",
    " 2x='1'",
    "&#55357;",
    "&#55357;&#56397;",
    "",
};

typedef struct {
    Random *random;
    bool has_dtd;
    Buffer *out;
} Writer;

typedef enum { AMONG_TEXT, AMONG_VALUES, AMONG_DECOYS } Among;

static void add_words(const Writer *writer, Among among) {
    Random *random = writer->random;
    size_t count = random_below(random, 400) == 0 ? 3000 : random_below(random, 4);
    size_t entities = COUNT_OF(ENTITIES) - (among == AMONG_VALUES ? 2 : 0);
    for (size_t i = 0; i < count; i++) {
        if (among == AMONG_DECOYS && random_chance(random, 40))
            add(writer->out, RANDOM_ITEM(random, DECOYS));
        else if (writer->has_dtd && random_chance(random, 20))
            add(writer->out, ENTITIES[random_below(random, entities)]);
        else
            add(writer->out, RANDOM_ITEM(random, WORDS));
    }
}

static void add_start_tag(const Writer *writer, const char *name) {
    Random *random = writer->random;
    Buffer *out = writer->out;
    buffer_format(out, "<%s", name);
    size_t first = random_chance(random, 30) ? random_below(random, COUNT_OF(ATTRIBUTES)) : 0;
    for (size_t n = 0; n < COUNT_OF(ATTRIBUTES); n++) {
        size_t i = (first + n) % COUNT_OF(ATTRIBUTES);
        if (!random_chance(random, i < 2 ? 40 : 5))
            continue;
        bool single = random_chance(random, 10);
        int indent = random_chance(random, 2) ? (int)random_below(random, 300) : 0;
        buffer_format(out, "%s%*s%s%s%c%s", random_chance(random, 5) ? "\r\n " : " ", indent, "",
                      ATTRIBUTES[i], random_chance(random, 3) ? " = " : "=", single ? '\'' : '"',
                      i > 2 ? "u" : "");
        add_words(writer, AMONG_VALUES);
        add(out, random_chance(random, 10) ? (single ? "\"'" : "'\"") : single ? "'" : "\"");
    }
    add(out, random_chance(random, 5) ? " " : "");
}

static void add_content(const Writer *writer) {
    static const char *const brackets[][2] = {
        {"<!--", "-->"}, {"<![CDATA[", "]]>"}, {"<?t ", "?>"}};
    size_t kind = random_below(writer->random, 8);
    if (kind >= COUNT_OF(brackets)) {
        add_words(writer, AMONG_TEXT);
        return;
    }
    add(writer->out, brackets[kind][0]);
    add_words(writer, AMONG_DECOYS);
    add(writer->out, brackets[kind][1]);
}

// It grows no further once the document is `end` bytes long.
static void add_element(const Writer *writer, size_t end, size_t depth) {
    Random *random = writer->random;
    Buffer *out = writer->out;
    const char *name = depth == 0 ? "r" : RANDOM_ITEM(random, NAMES);
    add_start_tag(writer, name);
    if (depth > 0 && random_chance(random, 25)) {
        add(out, "/>");
        return;
    }
    add(out, depth == 0 ? " xmlns:p='u'>" : ">");
    while (out->length < end && (depth == 0 || random_chance(random, 70))) {
        if (depth < DEEPEST && random_chance(random, 45))
            add_element(writer, end, depth + 1);
        else
            add_content(writer);
    }
    buffer_format(out, "</%s%s>", name, random_chance(random, 3) ? "\n" : "");
}

static void add_dtd(Random *random, Buffer *out) {
    add(out, "<!DOCTYPE r [");
    add(out, ENTITY_DECLARATIONS);
    for (size_t count = random_below(random, 4); count > 0; count--)
        add(out, RANDOM_ITEM(random, ATTRIBUTE_LISTS));
    add(out, "]>");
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

static void pad(Buffer *out) {
    if (buffer_reserve(out, PADDING))
        memset(out->data + out->length, 0, PADDING);
}

static void write_documents(Random *random, size_t size, bool damaged, bool dtds, Buffer *out) {
    out->length = 0;
    do {
        Writer writer = {random, dtds && random_chance(random, 85), out};
        add(out, random_chance(random, 30) ? "<?xml version=\"1.0\"?>\r\n" : "");
        add(out, random_chance(random, 20) ? "<!-- <r> -->\n" : "");
        if (writer.has_dtd)
            add_dtd(random, out);
        else if (random_chance(random, 20))
            add(out, "<!DOCTYPE r SYSTEM 'r.dtd'>");
        add_element(&writer, out->length + size, 0);
        add(out, random_chance(random, 50) ? "\r\n" : "");
    } while (random_chance(random, dtds ? 25 : 10));
    for (size_t times = damaged ? 1 + random_below(random, 2) : 0; times > 0; times--)
        damage(random, out);
    pad(out);
}

void messy_document(Random *random, size_t size, bool damaged, Buffer *out) {
    write_documents(random, size, damaged, false, out);
}

void messy_document_with_dtd(Random *random, size_t size, bool damaged, Buffer *out) {
    write_documents(random, size, damaged, true, out);
}

static const char *const PREFIXES[] = {"p", "q", "s", "a-long-prefix"};
enum { PREFIX_COUNT = COUNT_OF(PREFIXES) };

// By prefix: the letter that is its URI, or NUL.
typedef struct {
    char uris[PREFIX_COUNT];
} InScope;

typedef struct {
    Writer writer;
    size_t end;
    size_t slips; // in a thousand chances to break a rule
} NamespaceWriter;

static bool slips(const NamespaceWriter *writer) {
    return random_below(writer->writer.random, 1000) < writer->slips;
}

static void add_declarations(const NamespaceWriter *writer, const InScope *declared) {
    for (size_t i = 0; i < PREFIX_COUNT; i++)
        if (declared->uris[i] != '\0')
            buffer_format(writer->writer.out,
                          random_chance(writer->writer.random, 10) ? " xmlns:%s='&#%d;'"
                                                                   : " xmlns:%s='%c'",
                          PREFIXES[i], declared->uris[i]);
}

static void add_prefixed_attributes(const NamespaceWriter *writer, const InScope *scope) {
    static const char *const harmless[] = {" k='1'", " xml:k=''", " xmlns='u'", " xmlns=''",
                                           " xmlns:xml='http://www.w3.org/XML/1998/namespace'"};
    static const char *const harmful[] = {" p:a:b=''", " :k=''",         " p:1=''",
                                          " p:=''",    " xmlns:a:b='u'", " xmlns:t=''"};
    Random *random = writer->writer.random;
    if (random_chance(random, 30))
        add(writer->writer.out, RANDOM_ITEM(random, harmless));
    if (random_chance(random, 3) && slips(writer))
        add(writer->writer.out, RANDOM_ITEM(random, harmful));
    for (const char *local = "kv"; *local != '\0'; local++) {
        char used[PREFIX_COUNT + 1] = "";
        for (size_t i = 0; i < PREFIX_COUNT; i++) {
            char uri = scope->uris[i];
            bool is_right = uri != '\0' && strchr(used, uri) == NULL;
            if (!random_chance(random, 20) || !(is_right || slips(writer)))
                continue;
            used[strlen(used)] = uri;
            buffer_format(writer->writer.out, " %s:%c='%zu'", PREFIXES[i], *local, i);
        }
    }
}

static void add_prefixed_element(const NamespaceWriter *writer, InScope scope, size_t depth) {
    Random *random = writer->writer.random;
    Buffer *out = writer->writer.out;
    InScope declared = {{0}};
    for (size_t i = 0; i < PREFIX_COUNT; i++)
        if (random_chance(random, depth == 0 ? 50 : 8))
            scope.uris[i] = declared.uris[i] = "uvw"[random_below(random, 3)];
    size_t choice = random_below(random, PREFIX_COUNT);
    const char *prefix = scope.uris[choice] != '\0' || slips(writer) ? PREFIXES[choice] : "";
    const char *colon = *prefix != '\0' ? ":" : "";
    char local = "abc"[random_below(random, 3)];
    buffer_format(out, "<%s%s%c", prefix, colon, local);
    bool declares_first = random_chance(random, 50);
    add_declarations(writer, declares_first ? &declared : &(InScope){{0}});
    add_prefixed_attributes(writer, &scope);
    add_declarations(writer, declares_first ? &(InScope){{0}} : &declared);
    if (depth > 0 && random_chance(random, 30)) {
        add(out, "/>");
        return;
    }
    add(out, ">");
    while (out->length < writer->end && (depth == 0 || random_chance(random, 75))) {
        if (depth < DEEPEST && random_chance(random, 60))
            add_prefixed_element(writer, scope, depth + 1);
        else if (writer->writer.has_dtd && scope.uris[0] != '\0' && random_chance(random, 30))
            add(out, "&uses-p;");
        else
            add_content(&writer->writer);
    }
    buffer_format(out, "</%s%s%c>", prefix, colon, local);
}

void messy_document_with_namespaces(Random *random, size_t size, bool damaged, bool may_have_dtd,
                                    Buffer *out) {
    NamespaceWriter writer = {{random, may_have_dtd && random_chance(random, 25), out},
                              .slips = damaged ? 30000 / size + 1 : 0};
    out->length = 0;
    if (writer.writer.has_dtd)
        buffer_format(out,
                      "<!DOCTYPE r [%s<!ENTITY uses-p \"<p:a p:k=''/><z:b xmlns:z='u'/>\">"
                      "<!ATTLIST a xmlns:z CDATA 'z' z:k CDATA ''><!ATTLIST q:b q:d CDATA ''>"
                      "<!ATTLIST c xmlns CDATA 'v' xml:v CDATA ''>]>",
                      ENTITY_DECLARATIONS);
    writer.end = out->length + size;
    add_prefixed_element(&writer, (InScope){{0}}, 0);
    if (damaged && random_chance(random, 15))
        damage(random, out);
    pad(out);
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
    projection.bare_subtrees = random_chance(random, 25);
    return projection;
}
