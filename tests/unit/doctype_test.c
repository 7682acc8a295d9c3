#include "read/doctype.h"
#include "read/entities.h"
#include "support/check.h"

static void inert_doctypes_are_incomplete_until_their_end(void) {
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
        Str text = str_from(cases[i]);
        size_t length = 0;
        CHECK_THAT(doctype_examine(text, true, &length) == DOCTYPE_INERT && length == text.length,
                   "%s", cases[i]);
        for (size_t cut = strlen("<!DOCTYPE"); cut < text.length; cut++)
            CHECK_THAT(doctype_examine(str_clip(text, cut), true, &length) == DOCTYPE_INCOMPLETE,
                       "%.*s", (int)cut, cases[i]);
    }
}

static void active_and_malformed_doctypes_go_to_libxml2(void) {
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
    size_t length;
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        CHECK_THAT(doctype_examine(str_from(cases[i]), true, &length) == DOCTYPE_FOR_LIBXML2, "%s",
                   cases[i]);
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
        TEST(inert_doctypes_are_incomplete_until_their_end),
        TEST(active_and_malformed_doctypes_go_to_libxml2),
        TEST(html_entities_are_found_by_exact_name),
    };
    return run_tests(tests, COUNT_OF(tests));
}
