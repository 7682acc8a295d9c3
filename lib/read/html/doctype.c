#include "read/html/doctype.h"

#include "base/ascii.h"

// The HTML standard's list, of what public identifiers begin with.
static const char old_public_ids[][80] = {
    "+//silmaril//dtd html pro v0r11 19970101//",
    "-//advasoft ltd//dtd html 3.0 aswedit + extensions//",
    "-//as//dtd html 3.0 aswedit + extensions//",
    "-//ietf//dtd html 2.0 level 1//",
    "-//ietf//dtd html 2.0 level 2//",
    "-//ietf//dtd html 2.0 strict level 1//",
    "-//ietf//dtd html 2.0 strict level 2//",
    "-//ietf//dtd html 2.0 strict//",
    "-//ietf//dtd html 2.0//",
    "-//ietf//dtd html 2.1e//",
    "-//ietf//dtd html 3.0//",
    "-//ietf//dtd html 3.2 final//",
    "-//ietf//dtd html 3.2//",
    "-//ietf//dtd html 3//",
    "-//ietf//dtd html level 0//",
    "-//ietf//dtd html level 1//",
    "-//ietf//dtd html level 2//",
    "-//ietf//dtd html level 3//",
    "-//ietf//dtd html strict level 0//",
    "-//ietf//dtd html strict level 1//",
    "-//ietf//dtd html strict level 2//",
    "-//ietf//dtd html strict level 3//",
    "-//ietf//dtd html strict//",
    "-//ietf//dtd html//",
    "-//metrius//dtd metrius presentational//",
    "-//microsoft//dtd internet explorer 2.0 html strict//",
    "-//microsoft//dtd internet explorer 2.0 html//",
    "-//microsoft//dtd internet explorer 2.0 tables//",
    "-//microsoft//dtd internet explorer 3.0 html strict//",
    "-//microsoft//dtd internet explorer 3.0 html//",
    "-//microsoft//dtd internet explorer 3.0 tables//",
    "-//netscape comm. corp.//dtd html//",
    "-//netscape comm. corp.//dtd strict html//",
    "-//o'reilly and associates//dtd html 2.0//",
    "-//o'reilly and associates//dtd html extended 1.0//",
    "-//o'reilly and associates//dtd html extended relaxed 1.0//",
    "-//softquad software//dtd hotmetal pro 6.0::19990601::extensions to html 4.0//",
    "-//softquad//dtd hotmetal pro 4.0::19971010::extensions to html 4.0//",
    "-//spyglass//dtd html 2.0 extended//",
    "-//sq//dtd html 2.0 hotmetal + extensions//",
    "-//sun microsystems corp.//dtd hotjava html//",
    "-//sun microsystems corp.//dtd hotjava strict html//",
    "-//w3c//dtd html 3 1995-03-24//",
    "-//w3c//dtd html 3.2 draft//",
    "-//w3c//dtd html 3.2 final//",
    "-//w3c//dtd html 3.2//",
    "-//w3c//dtd html 3.2s draft//",
    "-//w3c//dtd html 4.0 frameset//",
    "-//w3c//dtd html 4.0 transitional//",
    "-//w3c//dtd html experimental 19960712//",
    "-//w3c//dtd html experimental 970421//",
    "-//w3c//dtd w3 html//",
    "-//w3o//dtd w3 html 3.0//",
    "-//webtechs//dtd mozilla html 2.0//",
    "-//webtechs//dtd mozilla html//",
};

typedef struct {
    Str public_id, system_id; // NULL data if missing
} Identifiers;

static bool skip_word(Str *text, Str word) {
    skip_html_spaces(text);
    return str_skip_in_any_case(text, word);
}

static bool read_quoted(Str *text, Str *value) {
    skip_html_spaces(text);
    if (text->length == 0 || (text->data[0] != '"' && text->data[0] != '\''))
        return false;
    const char *close = memchr(text->data + 1, text->data[0], text->length - 1);
    if (close == NULL)
        return false;
    *value = str_between(text->data + 1, close);
    *text = str_after(*text, value->length + 2);
    return true;
}

// False where the standard's tokenizer would set the force-quirks flag.
static bool read_identifiers(Str text, Identifiers *ids) {
    if (skip_word(&text, STR("system")))
        return read_quoted(&text, &ids->system_id);
    if (!skip_word(&text, STR("public")))
        return text.length == 0;
    if (!read_quoted(&text, &ids->public_id))
        return false;
    skip_html_spaces(&text);
    return text.length == 0 || read_quoted(&text, &ids->system_id);
}

static bool are_old(Identifiers ids) {
    for (size_t i = 0; ids.public_id.length > 0 && i < COUNT_OF(old_public_ids); i++)
        if (str_starts_in_any_case(ids.public_id, str_from(old_public_ids[i])))
            return true;
    if (ids.system_id.data == NULL &&
        (str_starts_in_any_case(ids.public_id, STR("-//w3c//dtd html 4.01 frameset//")) ||
         str_starts_in_any_case(ids.public_id, STR("-//w3c//dtd html 4.01 transitional//"))))
        return true;
    return str_equal_in_any_case(ids.public_id, STR("-//w3o//dtd w3 html strict 3.0//en//")) ||
           str_equal_in_any_case(ids.public_id, STR("-/w3c/dtd html 4.0 transitional/en")) ||
           str_equal_in_any_case(ids.public_id, STR("html")) ||
           str_equal_in_any_case(ids.system_id,
                                 STR("http://www.ibm.com/data/dtd/v11/ibmxhtml1-transitional.dtd"));
}

bool html_doctype_is_quirky(Str text) {
    Identifiers ids = {0};
    bool is_html =
        skip_word(&text, STR("html")) && (text.length == 0 || is_html_space(text.data[0]));
    return !is_html || !read_identifiers(text, &ids) || are_old(ids);
}
