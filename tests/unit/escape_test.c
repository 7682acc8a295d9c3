#include "base/utf8.h"
#include "markup/escape.h"
#include "support/check.h"

#include <stdlib.h>

static void check_escape(Syntax syntax, unsigned flags, const char *text, const char *wanted) {
    Escaper escaper;
    Buffer out = {0};
    escaper_init(&escaper, syntax, flags);
    escape(&out, &escaper, str_from(text));
    CHECK_TEXT(buffer_text(&out), wanted);
    buffer_free(&out);
}

static void each_syntax_escapes_its_own(void) {
    const char *text = "&<>\"\\\t\n\r\033\177\302\233é";
    check_escape(SYNTAX_VALUE, 0, text, text);
    check_escape(SYNTAX_VALUE, ESCAPE_TERMINAL, text, "&<>\"\\\t\n\\x0d\\x1b\\x7f\\u009bé");
    check_escape(SYNTAX_TEXT, 0, text, "&amp;&lt;&gt;\"\\\t\n&#13;&#27;\177\302\233é");
    check_escape(SYNTAX_ATTRIBUTE, ESCAPE_TERMINAL, text,
                 "&amp;&lt;>&quot;\\&#9;&#10;&#13;&#27;&#127;&#155;é");
    check_escape(SYNTAX_COMMENT, ESCAPE_ONE_LINE, text, "&<>\"\\\t&#10;&#13;&#27;\177\302\233é");
    check_escape(SYNTAX_JSON, 0, text, "&<>\\\"\\\\\\t\\n\\r\\u001b\177\302\233é");
    check_escape(SYNTAX_TSV, 0, text, "&<>\"\\\\\\t\\n\\r\033\177\302\233é");
    check_escape(SYNTAX_CSV, 0, text, "&<>\"\"\\\t\n\r\033\177\302\233é");
}

static void stray_bytes_never_pass(void) {
    check_escape(SYNTAX_JSON, ESCAPE_NOT_UTF8, "a\377\303", "a\uFFFD\uFFFD");
    check_escape(SYNTAX_NAME, ESCAPE_TERMINAL | ESCAPE_NOT_UTF8, "\233\n", "\\x9b\\x0a");
}

static void make_text(Buffer *text, Random *random, bool stray_bytes) {
    static const uint32_t codes[] = {'&', '<',  '>',  '"',  '\\', '\t', '\n', '\r',   0,
                                     1,   0x1F, 0x7E, 0x7F, 0x80, 0x9F, 0xA0, 0x20AC, 0x1F600};
    unsigned awkward = (unsigned)random_below(random, 20);
    text->length = 0;
    for (size_t left = random_below(random, 70); left > 0; left--) {
        char bytes[UTF8_MAX];
        uint32_t code = random_chance(random, awkward) ? RANDOM_ITEM(random, codes) : 'x';
        buffer_add(text, (Str){bytes, utf8_encode(code, bytes)});
        if (stray_bytes && random_chance(random, 2))
            buffer_add_char(text, (char)(0x80 + random_below(random, 0x80)));
    }
}

static void vectors_agree_with_characters(void) {
    Random random = random_seeded(1);
    Buffer text = {0}, fast = {0}, plain = {0};
    size_t cases = scaled(200000), escaped = 0;
    for (size_t i = 0; i < cases; i++) {
        Escaper escaper;
        unsigned flags = (unsigned)random_below(&random, 8);
        escaper_init(&escaper, (Syntax)random_below(&random, SYNTAX_CSV + 1), flags);
        make_text(&text, &random, flags & ESCAPE_NOT_UTF8);
        if (text.length == 0)
            continue;
        // Of just the right size, so that a sanitizer sees any read beyond it.
        char *exact = memcpy(malloc(text.length), text.data, text.length);
        fast.length = plain.length = 0;
        escape(&fast, &escaper, (Str){exact, text.length});
        escape_plainly(&plain, &escaper, (Str){exact, text.length});
        CHECK_THAT(str_equal(buffer_text(&fast), buffer_text(&plain)), "syntax %d, flags %u: %.*s",
                   escaper.syntax, flags, STR_SHOWN(buffer_text(&text)));
        escaped += plain.length > text.length;
        free(exact);
    }
    CHECK_SHARE(escaped, cases, 50);
    buffer_free(&text);
    buffer_free(&fast);
    buffer_free(&plain);
}

int main(void) {
    static const Test tests[] = {TEST(each_syntax_escapes_its_own), TEST(stray_bytes_never_pass),
                                 TEST(vectors_agree_with_characters)};
    return run_tests(tests, COUNT_OF(tests));
}
