// A DTD's tables, as libxml2 fills them. Under ThreadSanitizer too, for the cache.
#include "base/thread.h"
#include "read/libxml2/dtd_load.h"
#include "support/check.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static ReadOptions options;

static DtdStatus try_load(const char *text, const Dtd **dtd, Error *error) {
    Doctype doctype = {str_from(text), {3, 1}, false, expansion_limit(0)};
    return dtd_load(&options, &doctype, dtd, error);
}

static const Dtd *load(const char *text) {
    Error error = {0};
    const Dtd *dtd;
    CHECK_THAT(try_load(text, &dtd, &error) == DTD_LOADED, "%.99s: %s", text, error.message);
    return dtd;
}

static void check_part(const char *whole, const char *part) {
    CHECK_THAT(strstr(whole, part) != NULL, "no \"%s\" in: %s", part, whole);
}

static void expect_failure(const char *text, DtdStatus status, const char *part) {
    Error error = {0};
    const Dtd *dtd;
    CHECK_THAT(try_load(text, &dtd, &error) == status && dtd == NULL, "%s", text);
    char message[600];
    (void)snprintf(message, sizeof message, "%" PRIu64 ": %s", error.position.line, error.message);
    check_part(message, part);
}

static void expect_text(const Dtd *dtd, const char *name, ReferencePlace place, EntityKind kind,
                        const char *wanted) {
    const DtdEntity *entity = dtd_entity(dtd, str_from(name));
    if (!CHECK_THAT(entity != NULL && entity->kind[place] == kind, "the kind of %s", name))
        return;
    char text[100];
    if (CHECK(entity->length == strlen(wanted) && entity->cost >= entity->length))
        CHECK_TEXT(str_between(text, dtd_expand(dtd, entity, place, text)), wanted);
}

static void expect_message(const Dtd *dtd, const char *name, ReferencePlace place,
                           const char *part) {
    Error error = {0};
    dtd_fail_for_reference(dtd, str_from(name), place, &error);
    check_part(error.message, part);
}

// Writes `name=default|` for each attribute, with # for an ID and ~ for another tokenized type.
static void expect_attributes(const Dtd *dtd, const char *name, const char *wanted) {
    const DtdElement *element = dtd_element(dtd, str_from(name));
    Buffer got = {0};
    for (size_t i = 0; element != NULL && i < element->attribute_count; i++) {
        const DtdAttribute *attribute = &element->attributes[i];
        CHECK(dtd_attribute(element, attribute->name) == attribute);
        CHECK((i < element->default_count) == (attribute->default_value.data != NULL));
        buffer_add(&got, attribute->name);
        buffer_add_char(&got, attribute->is_id ? '#' : attribute->is_tokenized ? '~' : '=');
        buffer_add(&got, attribute->default_value);
        buffer_add_char(&got, '|');
    }
    CHECK(dtd_attribute(element, STR("plain")) == NULL);
    CHECK_TEXT(buffer_text(&got), wanted);
    buffer_free(&got);
}

static void entities_expand_as_the_place_demands(void) {
    const Dtd *dtd = load("<!DOCTYPE a [<!ENTITY e '1\r\n&f;&#38;#10;&lt;&copy;'><!ENTITY f '&#9;'>"
                          "<!ENTITY f 'late'><!ENTITY lt '&#38;#60;'><!ENTITY end ']]>'>"
                          "<!ENTITY odd '\033&#1;&#55357;&#56397;'><!--\033-->]>");
    expect_text(dtd, "e", IN_CONTENT, ENTITY_TEXT, "1\n\t\n<©");
    expect_text(dtd, "e", IN_ATTRIBUTE_VALUE, ENTITY_TEXT, "1  \n<©");
    expect_text(dtd, "end", IN_CONTENT, ENTITY_FLAWED, "]]>");
    expect_text(dtd, "end", IN_ATTRIBUTE_VALUE, ENTITY_TEXT, "]]>");
    expect_text(dtd, "odd", IN_CONTENT, ENTITY_TEXT, "\033\001👍");
    CHECK(dtd_entity(dtd, STR("lt")) == NULL);
    dtd_release(dtd);
}

static void faults_in_entities_wait_for_a_reference(void) {
    const Dtd *dtd = load("<!DOCTYPE a [<!ENTITY % p SYSTEM 'names.ent'>%p;"
                          "<!ENTITY x SYSTEM 'x.xml'><!ENTITY nx '(&x;)'><!ENTITY nu '&nx;&u;'>"
                          "<!ENTITY bare '&#38;'><!ENTITY m '<!--&m;--><b/>'><!ENTITY nm '&m;'>"
                          "<!ENTITY r1 '&r2;'><!ENTITY r2 '<b>&r1;</b>'><!ENTITY nr '&r2;'>]>");
    expect_text(dtd, "nu", IN_CONTENT, ENTITY_FLAWED, "(&x;)&u;");
    expect_text(dtd, "nm", IN_ATTRIBUTE_VALUE, ENTITY_FLAWED, "<!--&m;--><b/>");
    CHECK(dtd_entity(dtd, STR("nm"))->kind[IN_CONTENT] == ENTITY_MARKUP);
    expect_message(dtd, "nu", IN_CONTENT, "&x; is an external entity (x.xml)");
    expect_message(dtd, "u", IN_CONTENT, "names.ent");
    expect_message(NULL, "u", IN_CONTENT, "--dtd");
    expect_message(dtd, "bare", IN_CONTENT, "a bare &");
    expect_message(dtd, "nm", IN_ATTRIBUTE_VALUE, "&m; holds a <");
    expect_message(dtd, "r1", IN_CONTENT, "loop");
    expect_message(dtd, "nr", IN_ATTRIBUTE_VALUE, "loop");
    dtd_release(dtd);
}

static void bombs_and_long_chains_are_measured_unexpanded(void) {
    Buffer text = {0};
    buffer_add(&text, STR("<!DOCTYPE a ["));
    for (int i = 20000; i > 0; i--)
        buffer_format(&text, "<!ENTITY c%d '&c%d;'>", i, i - 1);
    for (int i = 1; i <= 99; i++)
        buffer_format(&text, "<!ENTITY b%d '&b%d;&b%d;'>", i, i - 1, i - 1);
    buffer_add(&text, STR("<!ENTITY c0 'x'><!ENTITY b0 ''>]>\0"));
    const Dtd *dtd = load(text.data);
    expect_text(dtd, "c499", IN_CONTENT, ENTITY_TEXT, "x");
    expect_message(dtd, "c500", IN_CONTENT, "500 nested");
    CHECK(dtd_entity(dtd, STR("b2"))->cost == 3 * strlen("&b0;&b0;"));
    CHECK(dtd_entity(dtd, STR("b99"))->cost > expansion_limit(UINT64_C(1) << 50));
    dtd_release(dtd);
    text.length -= sizeof "]>";
    buffer_add(&text, STR("<!ATTLIST a k CDATA '&b30;'>]>\0"));
    expect_failure(text.data, DTD_FAILED, "10 MB");
    buffer_free(&text);
}

static void the_first_declaration_of_an_attribute_binds(void) {
    const Dtd *dtd = load("<!DOCTYPE a [<!ENTITY e 'x'><!ATTLIST b plain CDATA #IMPLIED>"
                          "<!ATTLIST a i ID #IMPLIED plain CDATA #IMPLIED t NMTOKENS ' p  q '"
                          " p:d CDATA ' &e;&#27;' k (x|y) #REQUIRED>"
                          "<!ATTLIST a plain CDATA 'late' i CDATA 'late' u CDATA '' v CDATA ''"
                          " w CDATA #FIXED 'w'>]>");
    expect_attributes(dtd, "a", "t~p q|p:d= x\033|u=|v=|w=w|i#|k~|");
    CHECK(dtd_element(dtd, STR("b")) == NULL && dtd_summary(dtd).cost > 0);
    char room[16];
    CHECK_TEXT(dtd_collapse_spaces(STR("  a \t  b "), room), "a \t b");
    dtd_release(dtd);
}

static void a_malformed_doctype_has_a_position(void) {
    expect_failure("<!DOCTYPE a [\r\n<!ATTLIST a k CDATA>]>", DTD_MALFORMED, "4: malformed DTD");
    expect_failure("<!DOCTYPE a [\n<!--\xFF-->]>", DTD_MALFORMED, "4: byte 0xFF");
    expect_failure("<!DOCTYPE a [<!ATTLIST a k CDATA '&u;'>]>", DTD_MALFORMED, "&u;");
    expect_failure("<!DOCTYPE a [", DTD_MALFORMED, "3: ");
    expect_failure("<!DOCTYPE a>]>", DTD_MALFORMED, "3: ");
}

static void use_dtd_file(char *path, const char *text) {
    static const char *paths[1];
    paths[0] = path;
    int file = mkstemp(path);
    CHECK(file >= 0 && write(file, text, strlen(text)) == (ssize_t)strlen(text));
    close(file);
    libraries_free(options.libraries);
    options = (ReadOptions){.dtds = paths, .dtd_count = 1, .libraries = libraries_new()};
}

static void the_internal_subset_comes_before_the_file(void) {
    char path[] = "/tmp/xpq-dtd-XXXXXX";
    use_dtd_file(path, "<!ENTITY % on 'IGNORE'><![%on;[<!ENTITY g 'on'>]]><!ENTITY g 'off'>"
                       "<!ENTITY e '(&f;)'><!ENTITY f 'f'><!ENTITY h 'h'><!ENTITY d 'd'>"
                       "<!ATTLIST a k CDATA '&d;' l CDATA 'l'><!ATTLIST b i ID #IMPLIED>");
    const Dtd *alone = load("");
    const Dtd *over =
        load("<!DOCTYPE a [<!ENTITY h '&e;'><!ATTLIST a m CDATA 'm' l CDATA #IMPLIED>]>");
    CHECK(dtd_entity(over, STR("e")) == dtd_entity(alone, STR("e")));
    expect_text(over, "h", IN_CONTENT, ENTITY_TEXT, "(f)");
    expect_text(over, "g", IN_CONTENT, ENTITY_TEXT, "off");
    expect_attributes(over, "a", "m=m|k=d|");
    expect_attributes(over, "b", "i#|");
    const Dtd *changed[] = {load("<!DOCTYPE a [<!ENTITY f 'F'>]>"),
                            load("<!DOCTYPE a [<!ENTITY d 'D'>]>"),
                            load("<!DOCTYPE a [<!ENTITY % on 'INCLUDE'>]>")};
    expect_text(changed[0], "e", IN_CONTENT, ENTITY_TEXT, "(F)");
    expect_attributes(changed[1], "a", "k=D|l=l|");
    expect_text(changed[2], "g", IN_CONTENT, ENTITY_TEXT, "on");
    for (size_t i = 0; i < COUNT_OF(changed); i++)
        dtd_release(changed[i]);
    dtd_release(over);
    dtd_release(alone);

    options.strict = true;
    Doctype standalone = {STR(""), {1, 1}, true, expansion_limit(0)};
    CHECK(dtd_load(&options, &standalone, &alone, &(Error){0}) == DTD_LOADED);
    expect_message(alone, "h", IN_CONTENT, "standalone");
    dtd_release(alone);
    unlink(path);

    char broken[] = "/tmp/xpq-dtd-XXXXXX";
    use_dtd_file(broken, "\n<!ENTITY e>");
    expect_failure("", DTD_FAILED, "in line 2 of /tmp/xpq-dtd-");
    unlink(broken);
    options.dtd_count = 0;
}

// Gives non-NULL if some table was not that of its DOCTYPE.
static void *load_many(void *failure) {
    bool fine = true;
    for (int i = 0; i < 400; i++) {
        char text[80], number[16];
        (void)snprintf(number, sizeof number, "%d", i % 2 == 0 ? i : 0);
        (void)snprintf(text, sizeof text, "<!DOCTYPE a [<!ENTITY e '%s'>]>", number);
        const Dtd *dtd;
        fine &= try_load(text, &dtd, &(Error){0}) == DTD_LOADED &&
                str_equal(dtd_entity(dtd, STR("e"))->text[IN_CONTENT], str_from(number));
        dtd_release(dtd);
    }
    return fine ? NULL : failure;
}

static void threads_share_the_cache(void) {
    const Dtd *first = load("<!DOCTYPE a [<!ENTITY e 'kept'>]>");
    const Dtd *second = load("<!DOCTYPE a [<!ENTITY e 'kept'>]>");
    CHECK(first == second);
    dtd_release(second);
    pthread_t thread;
    void *failure = NULL;
    if (CHECK(thread_start(&thread, load_many, &failure))) {
        CHECK(load_many(&failure) == NULL);
        CHECK(pthread_join(thread, &failure) == 0 && failure == NULL);
    }
    expect_text(first, "e", IN_CONTENT, ENTITY_TEXT, "kept");
    dtd_release(first);
}

int main(void) {
    static const Test tests[] = {
        TEST(entities_expand_as_the_place_demands),
        TEST(faults_in_entities_wait_for_a_reference),
        TEST(bombs_and_long_chains_are_measured_unexpanded),
        TEST(the_first_declaration_of_an_attribute_binds),
        TEST(a_malformed_doctype_has_a_position),
        TEST(the_internal_subset_comes_before_the_file),
        TEST(threads_share_the_cache),
    };
    options.libraries = libraries_new();
    int status = run_tests(tests, COUNT_OF(tests));
    libraries_free(options.libraries);
    return status;
}
