#include "read/scan/doctype.h"
#include "support/check.h"
#include "xml/entities.h"

// `text` is a DOCTYPE, then perhaps a ^ and what follows it.
static void check_end(const char *text) {
    char padded[512] = "";
    size_t length = strcspn(text, "^");
    memcpy(padded, text, length);
    if (text[length] != '\0')
        memcpy(padded + length, text + length + 1, strlen(text + length + 1));
    CHECK_THAT(doctype_length(str_from(padded), true) == length, "%s", text);
    // A part of the text gives the same end, or none yet.
    for (size_t cut = strlen("<!DOCTYPE"); cut <= strlen(padded); cut++) {
        size_t found = doctype_length((Str){padded, cut}, false);
        CHECK_THAT(found == 0 || found == length, "%.*s", (int)cut, padded);
    }
}

static void a_doctype_ends_where_the_document_goes_on(void) {
    static const char *const cases[] = {
        "<!DOCTYPE a [<!ENTITY e '<b>]>'><!-- it's --><?p \"?>] >^<a>]></a>",
        "<!DOCTYPE a [<!ATTLIST a k CDATA #REQUIRED <!ELEMENT a ANY>]>^\n<a/>",
        "<!DOCTYPE a [<!ENTITY e 'x>]>^<a k='1'/>",
        "<!DOCTYPE a [<!ENTITY e 'x><!ENTITY f 'y'>]>^<a/>",
        "<!DOCTYPE a [<!ELEMENT a ANY>\n^<a/>",
        "<!DOCTYPE a [<!-- <? ]>^<a/>",
        "<!DOCTYPE a SYSTEM 'x'\n^<a/>",
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        check_end(cases[i]);
}

static void inert_doctypes_are_recognised(void) {
    static const char *const cases[] = {
        "<!DOCTYPE a>",
        "<!DOCTYPE p:a SYSTEM 'x\">' >",
        "<!DOCTYPE a PUBLIC \"-//A'//B\" \"x\"[ ] >",
        "<!DOCTYPE a[<!-- <!ENTITY ]> - --><?p ]>?><?xml-p?>]>",
        "<!DOCTYPE a [<!ELEMENT a (b?,(c|é)+ , d*)*><!ELEMENT b EMPTY><!ELEMENT c ANY >]>",
        "<!DOCTYPE a [<!ELEMENT a (#PCDATA)><!ELEMENT b ( #PCDATA | a )*>]>",
        "<!DOCTYPE a [<!ATTLIST a><!ATTLIST a k CDATA #IMPLIED\nxml:lang CDATA #REQUIRED >]>",
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        CHECK_THAT(doctype_is_inert(str_from(cases[i]), true), "%s", cases[i]);
        check_end(cases[i]);
    }
}

static void active_and_malformed_doctypes_are_not_inert(void) {
    static const char *const cases[] = {
        "<!DOCTYPE a [<!ENTITY e 'x'>]>",
        "<!DOCTYPE a [%p;]>",
        "<!DOCTYPE a [<!ATTLIST a k CDATA 'v'>]>",
        "<!DOCTYPE a [<!ATTLIST a k ID #IMPLIED>]>",
        "<!DOCTYPE a [<!ATTLIST a k (x|y) #IMPLIED>]>",
        "<!DOCTYPE a [<!ELEMENT a (b,c|d)>]>",
        "<!DOCTYPE a [<!ELEMENT a (#PCDATA|b)>]>",
        "<!DOCTYPE a [<!ELEMENT a ()>]>",
        "<!DOCTYPE a [<!-- -- -->]>",
        "<!DOCTYPE a [<!--\x01-->]>",
        "<!DOCTYPE a [<?XML ?>]>",
        "<!DOCTYPE a PUBLIC 'x'>",
        "<!DOCTYPE a PUBLIC '{' 'x'>",
        "<!DOCTYPE>",
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        CHECK_THAT(!doctype_is_inert(str_from(cases[i]), true), "%s", cases[i]);
}

static void html_entities_are_found_by_exact_name(void) {
    CHECK_TEXT(html_entity(STR("AElig")), "Æ");
    CHECK_TEXT(html_entity(STR("zwnj")), "\u200C");
    CHECK_TEXT(html_entity(STR("CounterClockwiseContourIntegral")), "∳");
    CHECK_TEXT(html_entity(STR("nGt")), "≫\u20D2");
    CHECK(html_entity(STR("Nbsp")).data == NULL);
    CHECK(html_entity(STR("nbs")).data == NULL);
    CHECK(html_entity(STR("")).data == NULL);
    CHECK(html_entity(STR("CounterClockwiseContourIntegrals")).data == NULL);
}

int main(void) {
    static const Test tests[] = {
        TEST(a_doctype_ends_where_the_document_goes_on),
        TEST(inert_doctypes_are_recognised),
        TEST(active_and_malformed_doctypes_are_not_inert),
        TEST(html_entities_are_found_by_exact_name),
    };
    return run_tests(tests, COUNT_OF(tests));
}
