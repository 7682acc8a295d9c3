#include "support/random_edits.h"

#include "base/utf8.h"
#include "support/generate.h"
#include "support/messy.h"
#include "support/pick.h"

static Str finished(Buffer *text, Arena *arena) {
    Str copy = plain_copy(buffer_text(text), arena);
    buffer_free(text);
    return copy;
}

// ---- Documents

typedef struct {
    Random *random;
    Buffer *out;
    size_t size;
    const char *line_end, *step;
    unsigned line_percent, text_percent;
    bool has_dtd;
} Writer;

static void write_gap(const Writer *writer, size_t depth) {
    Random *random = writer->random;
    if (!random_chance(random, writer->line_percent))
        return;
    if (random_chance(random, 10))
        add(writer->out, PICK(" ", "\t", "\n", "\r", "\r\n", "\n \n\n"));
    add(writer->out, writer->line_end);
    for (size_t i = 0; i < depth; i++)
        add(writer->out, writer->step);
}

static void write_text(const Writer *writer) {
    Random *random = writer->random;
    if (writer->has_dtd && random_chance(random, 30))
        add(writer->out, PICK("&e;", "&none;", "&tag;", "&mixed;"));
    else if (random_chance(random, 5)) // without the nodes, two line ends might become one
        add(writer->out, PICK("\r<!--x--><!--x-->\n", "\r<?t?><?t?>\n"));
    else
        add(writer->out, PICK("x", "1", "]]", "]", "]>", ">", ">", "\r", "\n", " ", "é", "&amp;",
                              "&#49;", "&#32;", "<![CDATA[x]]>", "<![CDATA[]]>", "<![CDATA[ ]]>"));
}

static void write_aside(const Writer *writer) {
    Random *random = writer->random;
    add(writer->out, PICK("<!--x-->", "<!---->", "<!--\n-->", "<?t x?>", "<?t?>", "<?t  1 ?>"));
}

static void write_attributes(const Writer *writer, size_t depth) {
    static const char *const choices[][3] = {
        {"k='1'", "k=\"x\"", "k = ''"},
        {"v=\"'>\"", "v='&#49;'", "v='\r\n'"},
        {"xmlns:p='urn:p'", "xmlns:q='urn:q'", "xmlns='urn:d'"},
        {"xml:space='preserve'", "xml:space='default'", "xml:lang='en'"}};
    const unsigned percents[] = {50, 25, depth == 0 ? 60 : 5, 6};
    Random *random = writer->random;
    for (size_t i = 0; i < COUNT_OF(choices); i++) {
        if (!random_chance(random, percents[i]))
            continue;
        add(writer->out, random_chance(random, 15) ? writer->line_end : "");
        buffer_format(writer->out, " %s", RANDOM_ITEM(random, choices[i]));
    }
    add(writer->out, random_chance(random, 10) ? PICK(" ", "\n") : "");
}

static void write_element(const Writer *writer, size_t depth) {
    Random *random = writer->random;
    Buffer *out = writer->out;
    const char *name = depth == 0 ? "r" : PICK("a", "a", "b", "b", "c");
    buffer_format(out, "<%s", name);
    write_attributes(writer, depth);
    if (random_chance(random, depth == 0 ? 2 : 25)) {
        add(out, "/>");
        return;
    }
    add(out, ">");
    bool is_leaf = depth > 5 || (depth > 0 && random_chance(random, 45));
    for (size_t count = 0; depth == 0 ? count == 0 || out->length < writer->size
                                      : random_chance(random, 65) && out->length < 2 * writer->size;
         count++) {
        if (!is_leaf)
            write_gap(writer, depth + 1);
        if (random_chance(random, is_leaf ? 75 : writer->text_percent))
            write_text(writer);
        else if (is_leaf || random_chance(random, 20))
            write_aside(writer);
        else
            write_element(writer, depth + 1);
    }
    if (!is_leaf)
        write_gap(writer, depth);
    buffer_format(out, "</%s%s>", name, random_chance(random, 5) ? " " : "");
}

static void write_document(Random *random, size_t size, Buffer *out) {
    static const unsigned line_percents[] = {0, 50, 90, 100, 100}, text_percents[] = {0, 0, 10, 50};
    Writer writer = {random, out};
    writer.line_end = PICK("\n", "\n", "\r\n", "\r");
    writer.step = PICK("  ", "\t", "", "   ");
    writer.line_percent = RANDOM_ITEM(random, line_percents);
    writer.text_percent = RANDOM_ITEM(random, text_percents);
    writer.has_dtd = random_chance(random, 10);
    if (random_chance(random, 15)) {
        write_aside(&writer);
        write_gap(&writer, 0);
    }
    if (writer.has_dtd) {
        add(out, "<!DOCTYPE r [<!ENTITY e ']]'><!ENTITY none ''><!ENTITY tag '<c/>'>"
                 "<!ENTITY mixed '1<!--x--> '><!ATTLIST b k CDATA 'x'>]>");
        write_gap(&writer, 0);
    }
    writer.size = out->length + size;
    write_element(&writer, 0);
    write_gap(&writer, 0);
    if (random_chance(random, 15)) {
        write_aside(&writer);
        write_gap(&writer, 0);
    }
}

Str random_document_to_edit(Random *random, size_t size, Arena *arena) {
    Buffer text = {0};
    size_t choice = random_below(random, 20);
    if (choice < 13)
        write_document(random, size, &text);
    else if (choice < 15)
        generate_document(random, 1 + size / 10, choice == 13, &text);
    else if (choice < 18)
        messy_document(random, size, false, &text);
    else if (choice < 19)
        messy_document_with_dtd(random, size, false, &text);
    else
        messy_document_with_namespaces(random, size, false, true, &text);
    return finished(&text, arena);
}

EditCase random_case(Random *random, Str document, Arena *arena) {
    static const FileEncoding encodings[] = {
        {"UTF-8", true}, {"UTF-16LE", true}, {"UTF-16BE", true}, {"ISO-8859-1"},
        {"US-ASCII"},    {"KOI8-R"},         {"windows-1252"}};
    static const Str indents[] = {{0}, {0}, {"", 0}, {"\t", 1}, {"    ", 4}};
    EditCase test = {document, {"UTF-8"}, .limit = SEARCH_NO_LIMIT};
    test.indent = RANDOM_ITEM(random, indents);
    // A declaration of its own would say UTF-8.
    if (random_chance(random, 65) || str_find(document, STR("<?xml")) != NULL)
        return test;
    test.encoding = RANDOM_ITEM(random, encodings);
    if (test.encoding.has_mark)
        return test;
    Buffer text = {0}, bytes = {0};
    buffer_format(&text, "<?xml version='1.0' encoding='%s'?>%s", test.encoding.name,
                  PICK("", "\n", "\r\n"));
    while (document.length > 0) {
        const char *start = document.data;
        bool is_ascii = utf8_take(&document) < 0x80;
        Str character = str_between(start, document.data);
        buffer_add(&text, is_ascii || encode_text(character, test.encoding.name, &bytes)
                              ? character
                              : STR("e"));
    }
    buffer_free(&bytes);
    test.text = finished(&text, arena);
    return test;
}

// ---- Edits

typedef struct {
    const char *text;
    const char *edits; // those that mostly work on it, by their initials; < and > insert
} Target;

static const Target TARGETS[] = {
    {"//a", "da<>"},
    {"//b", "da<>"},
    {"//c", "da<>"},
    {"/*", "a"},
    {"/*/*", "da<>"},
    {"//*", "a"},
    {"/*//*[1]", "da<>"},
    {"/*//*[last()]", "da<>"},
    {"/*//*[@k = 1]", "da<>"},
    {"/*//*[b]", "da<>"},
    {"//b/parent::a", "da<>"},
    {"//a/following-sibling::*", "da<>"},
    {"//b/preceding-sibling::node()[1]", "d<>"},
    {"//*[not(*)]", "ssa"},
    {"//a[not(*)]", "sssda<>"},
    {"//b[not(*)]", "sssda<>"},
    {"//@k", "ssd"},
    {"//@*", "sd"},
    {"//a/@v", "sd"},
    {"//text()", "sd<>"},
    {"//text()[1]", "sd<>"},
    {"//text()[normalize-space()]", "sd<>"},
    {"//text()[not(normalize-space())]", "sd<>"},
    {"//comment()", "sdd<>"},
    {"//processing-instruction()", "sdd<>"},
    {"/*//node()", "d<>"},
    {"/*/node()[position() mod 2 = 0]", "d<>"},
    {"/*//*[not(*)] | //@k | //comment()", "sd"},
    {"/node()", "<>"},
};

static const char *random_value(Random *random, bool has_fields, Arena *arena) {
    Buffer value = {0};
    for (size_t left = random_chance(random, 60) ? 1 : random_below(random, 4); left > 0; left--)
        add(&value,
            has_fields && random_chance(random, 50) ? PICK("{.}", "{name()}", "{@k}", "{../@k}")
            : random_chance(random, 3)              ? PICK("\x01", "\uFFFE", "--", "?>")
            : random_chance(random, 30)
                ? PICK("x", "1")
                : PICK("<", "&", ">", "]", "]]", "]]>", "'", "\"", " ", "\t", "\n", "\r", "\r\n",
                       "-", "?", "é", "€", "ж", "\U0001F600", "&amp;", "{{", "\\n"));
    return finished(&value, arena).data;
}

static const char *random_fragment(Random *random, bool has_fields) {
    if (random_chance(random, 2))
        return PICK("<n>", "</n>", "<n k=1/>", "&", "<!-- -- -->", "<u:n/>", "<n u:k=''/>", "]]>");
    if (has_fields && random_chance(random, 60))
        return PICK("<n>{.}</n>", "<n k='{.}' v=\"{@k}\"/>", "{.}", "<!--{name()} {.} -->",
                    "<?t x{.}?>", "<n><![CDATA[{.}]]></n>", "<n>]]{.}</n>", "<n>{../@k}></n>");
    if (random_chance(random, 25))
        return PICK("t", "]]", "]", ">", "]>", "\nt\n", "t<n/>", "&lt;€", "<![CDATA[<€]]>", "t\r");
    return PICK("<n/>", "<m/>", "<a k='1'>x</a>", "<!--n-->", "<!--m-->", "<?n 1?>", "<n/><m/>",
                "<n>\n  <m/>\n</n>", "<n k='€\n'>é\r\nж</n>", "<p:n/>", "<u:n xmlns:u='urn:u'/>",
                "<é/>", "<!--€-->", " <n/>\n");
}

static void add_edits(Random *random, EditCase *test, const char *initials, bool has_fields,
                      Arena *arena) {
    for (size_t left = random_chance(random, 60) ? 1 : 2 + random_below(random, 2); left > 0;
         left--) {
        char initial = initials[random_below(random, strlen(initials))];
        Edit *edit = &test->edits[test->edit_count++];
        *edit = (Edit){.query = test->query_count,
                       .kind = initial == 's'   ? EDIT_SET
                               : initial == 'd' ? EDIT_DELETE
                               : initial == 'a' ? EDIT_APPEND
                               : initial == '<' ? EDIT_INSERT_BEFORE
                                                : EDIT_INSERT_AFTER};
        if (edit->kind == EDIT_SET)
            edit->text = random_value(random, has_fields, arena);
        else if (edit->kind != EDIT_DELETE)
            edit->text = random_fragment(random, has_fields);
        if (edit->kind == EDIT_SET && random_chance(random, 85))
            return; // a second value is nearly always an error
    }
}

static void add_query(Random *random, EditCase *test, Arena *arena) {
    Target target = RANDOM_ITEM(random, TARGETS);
    Buffer text = {0};
    if (random_chance(random, 10))
        generate_query(random, FAMILY_POSITIONS, &text);
    else
        add(&text, random_chance(random, 1) ? PICK("/", "//a/namespace::*") : target.text);
    test->queries[test->query_count].text = finished(&text, arena);
    add_edits(random, test, random_chance(random, 5) ? "sda<>" : target.edits, test->expand, arena);
}

static NewStep random_step(Random *random, bool is_last) {
    if (is_last && random_chance(random, 40))
        return (NewStep){PICK("k", "k", "v", "n", "n", "xml:lang", "p:n"), true};
    NewStep step = {random_chance(random, 5) ? PICK("p:a", "é") : PICK("a", "b", "n", "n")};
    if (random_chance(random, 25)) {
        step.key = PICK("k", "k", "id");
        step.value = PICK("1", "1", "x", "<&\"€");
    }
    return step;
}

// No head ends in a step that could be made.
static void add_query_to_create(Random *random, EditCase *test, Arena *arena) {
    EditQuery *query = &test->queries[test->query_count];
    const char *head = PICK("/", "/*", "/*", "//a", "//b", "//*", "/*/*[1]", "//c/..", "//a[@k]");
    bool is_root = strcmp(head, "/") == 0;
    Buffer text = {0};
    add(&text, is_root ? "" : head);
    query->head = str_from(head);
    query->step_count = 1 + random_below(random, MOST_STEPS);
    for (size_t i = 0; i < query->step_count; i++) {
        NewStep *step = &query->steps[i];
        *step = is_root && i == 0 && random_chance(random, 90)
                    ? (NewStep){"r"}
                    : random_step(random, i + 1 == query->step_count);
        buffer_format(&text, "/%s%s", step->is_attribute ? "@" : "", step->name);
        if (step->key != NULL)
            buffer_format(&text, "[@%s = '%s']", step->key, step->value);
    }
    query->text = finished(&text, arena);
    bool is_attribute = query->steps[query->step_count - 1].is_attribute;
    add_edits(random, test,
              test->query_count > 0 && random_chance(random, 25) ? "d"
              : is_attribute                                     ? "s"
                                                                 : "sa",
              false, arena);
}

void add_random_edits(Random *random, EditCase *test, Arena *arena) {
    test->create = random_chance(random, 20);
    test->expand = random_chance(random, 20);
    test->indent = (Str){0};
    if (!test->create && random_chance(random, 5))
        test->limit = 1 + random_below(random, 3);
    for (size_t count = 1 + random_below(random, MOST_QUERIES); test->query_count < count;
         test->query_count++)
        (test->create ? add_query_to_create : add_query)(random, test, arena);
}
