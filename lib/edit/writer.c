#include "edit/writer.h"

#include "base/ascii.h"
#include "base/utf8.h"
#include "edit/source_lexer.h"

void writer_free(SourceWriter *writer) {
    buffer_free(&writer->out);
    buffer_free(&writer->scratch);
    intern_free(&writer->attributes);
    scope_free(&writer->prefixes);
}

static bool refuse_character(const char *what, uint32_t code, Error *error) {
    return error_set(error, "%s holds U+%04X, %s that XML does not allow", what, (unsigned)code,
                     code < ' ' ? "a control character" : "a character");
}

bool check_characters(Str text, const char *what, Error *error) {
    if (utf8_valid_length(text) < text.length)
        return error_set(error, "%s is not UTF-8", what);
    while (text.length > 0) {
        uint32_t code = utf8_take(&text);
        if (!is_xml_char(code))
            return refuse_character(what, code, error);
    }
    return true;
}

static bool has_character(const SourceWriter *writer, uint32_t code) {
    return original_is_utf8(writer->original) || original_has_character(writer->original, code);
}

static bool write_reference(SourceWriter *writer, uint32_t code) {
    // HTML would read it as a byte of windows-1252.
    if (writer->is_html && code >= 0x80 && code <= 0x9F)
        return refuse_character("the value", code, writer->error);
    buffer_format(&writer->out, "&#%u;", (unsigned)code);
    return true;
}

static Str entity_for(uint32_t code) {
    return code == '&'   ? STR("&amp;")
           : code == '<' ? STR("&lt;")
           : code == '>' ? STR("&gt;")
           : code == '"' ? STR("&quot;")
                         : STR("&apos;");
}

// Escapes the characters in `special`. Without references, `place` names the place for messages.
static bool write_characters(SourceWriter *writer, Str text, const char *special,
                             const char *place) {
    while (text.length > 0) {
        const char *start = text.data;
        uint32_t code = utf8_take(&text);
        if (!is_xml_char(code))
            return refuse_character("the value", code, writer->error);
        bool is_special = code <= '>' && strchr(special, (int)code) != NULL;
        if (is_special && code > ' ')
            buffer_add(&writer->out, entity_for(code));
        else if (code == '\n' && !is_special)
            buffer_add(&writer->out, writer->line_end);
        else if (code != '\r' && !is_special && has_character(writer, code))
            buffer_add(&writer->out, str_between(start, text.data));
        else if (place != NULL && code == '\r')
            return error_set(writer->error,
                             "a carriage return cannot stand in %s, where it would be read as a "
                             "line feed",
                             place);
        else if (place != NULL)
            return error_set(writer->error,
                             "the encoding %s lacks '%.*s' (U+%04X), and no reference can stand "
                             "in %s",
                             original_encoding_name(writer->original),
                             STR_SHOWN(str_between(start, text.data)), (unsigned)code, place);
        else if (!write_reference(writer, code))
            return false;
    }
    return true;
}

bool write_text(SourceWriter *writer, Str value) {
    return write_characters(writer, value, "&<>", NULL);
}

bool write_attribute_value(SourceWriter *writer, Str value, char quote) {
    return write_characters(writer, value, quote == '"' ? "&<\"\t\n" : "&<'\t\n", NULL);
}

bool write_escaped(SourceWriter *writer, Str markup) {
    return write_characters(writer, markup, "", NULL);
}

bool write_markup(SourceWriter *writer, Str markup) {
    return write_characters(writer, markup, "", "a name");
}

// The length of what one section can hold: up to a character that needs a reference, or between the
// ]] and the > of a ]]>.
static size_t section_length(const SourceWriter *writer, Str value) {
    for (Str rest = value; rest.length > 0;) {
        Str before = str_between(value.data, rest.data);
        uint32_t code = utf8_take(&rest);
        if (code == '\r' || !has_character(writer, code) ||
            (code == '>' && str_ends_with(before, STR("]]"))))
            return before.length;
    }
    return value.length;
}

bool write_cdata(SourceWriter *writer, Str value) {
    do {
        Str section = {value.data, section_length(writer, value)};
        if (section.length == 0 && value.length > 0) {
            utf8_take(&value);
            if (!write_text(writer, str_between(section.data, value.data)))
                return false;
            continue;
        }
        buffer_add(&writer->out, CDATA_OPEN);
        if (!write_characters(writer, section, "", "a CDATA section"))
            return false;
        buffer_add(&writer->out, CDATA_CLOSE);
        value = str_after(value, section.length);
    } while (value.length > 0);
    return true;
}

static bool holds(Str text, Str part) {
    return str_find(text, part) != NULL;
}

bool write_comment(SourceWriter *writer, Str value) {
    if (!writer->is_html && (holds(value, STR("--")) || str_ends_with(value, STR("-"))))
        return error_set(writer->error, "a comment cannot hold '--' or end in '-'");
    if (writer->is_html && (holds(value, STR("-->")) || holds(value, STR("--!>")) ||
                            str_starts_with(value, STR(">")) || str_starts_with(value, STR("->"))))
        return error_set(writer->error, "the value would end the comment");
    return write_characters(writer, value, "", "a comment");
}

bool write_instruction_data(SourceWriter *writer, Str value) {
    if (holds(value, STR("?>")) || (value.length > 0 && is_space(value.data[0])))
        return error_set(writer->error, "the value of a processing instruction cannot hold '?>' "
                                        "or begin with whitespace");
    return write_characters(writer, value, "", "a processing instruction");
}

// Where a tag with this name, in any case, follows `opening`; or NULL.
static const char *find_tag(Str text, Str opening, Str name) {
    for (const char *at; (at = str_find(text, opening)) != NULL;) {
        text = str_between(at + opening.length, text.data + text.length);
        Str rest = text;
        if (str_skip_in_any_case(&rest, name) && rest.length > 0 &&
            (is_html_space(rest.data[0]) || rest.data[0] == '/' || rest.data[0] == '>'))
            return at;
    }
    return NULL;
}

bool write_raw_text(SourceWriter *writer, Str value, Str element) {
    // After <!-- and <script>, the end tag of a script does not end it.
    const char *comment = str_equal(element, STR("script")) ? str_find(value, STR("<!--")) : NULL;
    if (find_tag(value, STR("</"), element) != NULL ||
        (comment != NULL &&
         find_tag(str_between(comment, value.data + value.length), STR("<"), element) != NULL))
        return error_set(writer->error, "the value would change where the %.*s element ends",
                         STR_SHOWN(element));
    return write_characters(writer, value, "", "raw text");
}

bool write_name(SourceWriter *writer, Str name, Str uri) {
    Str prefix = name_prefix(name);
    if ((prefix.length == 0 && uri.data == NULL) || str_equal(prefix, STR("xml")))
        return write_markup(writer, name);
    const Binding *binding = scope_find(&writer->prefixes, prefix);
    Str bound = binding != NULL ? scope_text(&writer->prefixes, binding->uri) : STR("");
    if (bound.length == 0 && prefix.length > 0)
        return error_set(writer->error, "the prefix of %.*s is not declared there",
                         STR_SHOWN(name));
    // The URI is as it is written, so one with a reference cannot be compared.
    if (uri.data != NULL && !str_equal(bound, uri) && !holds(bound, STR("&")))
        return error_set(
            writer->error,
            "a new %.*s would be in the namespace '%.*s', and the query asks for '%.*s'",
            STR_SHOWN(name), STR_SHOWN(bound), STR_SHOWN(uri));
    return write_markup(writer, name);
}

void writer_begin_tag(SourceWriter *writer) {
    intern_clear(&writer->attributes);
}

bool writer_note_attribute(SourceWriter *writer, Str name, Error *error) {
    Str prefix = name_prefix(name);
    const Binding *binding = prefix.length > 0 ? scope_find(&writer->prefixes, prefix) : NULL;
    size_t count = writer->attributes.keys.count;
    if (binding != NULL &&
        intern(&writer->attributes, binding->uri, name_local(name)) == NOT_INTERNED)
        return error_memory(error);
    return binding == NULL || writer->attributes.keys.count > count ||
           error_set(error, "the element would have the attribute %.*s twice, by its namespace",
                     STR_SHOWN(name));
}

void write_indentation(SourceWriter *writer, Placement placement) {
    buffer_add(&writer->out, placement.indentation);
    for (size_t i = 0; i < placement.steps; i++)
        buffer_add(&writer->out, placement.step);
}
