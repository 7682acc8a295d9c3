#include "edit/fragment.h"

#include "base/invariant.h"
#include "base/utf8.h"
#include "edit/source_lexer.h"
#include "read/reader.h"

static Str part_of(Str text, uint64_t start, uint64_t end) {
    return (Str){text.data + start, (size_t)(end - start)};
}

// ---- Checking

#define HOLE_STAND_IN '|' // can stand only where a value can

// The parser checks a fragment inside an element, which declares whatever may be a prefix.
static void put_test_document(Str pattern, Buffer *out) {
    Interner prefixes = {.borrows = true};
    buffer_add(out, STR("<fragment"));
    for (Str rest = pattern; rest.length > 0;) {
        Str name = {rest.data, xml_name_length(rest, false)};
        rest = str_after(rest, name.length);
        size_t count = prefixes.keys.count;
        if (name.length > 0 && str_starts_with(rest, STR(":")) && !str_equal(name, STR("xml")) &&
            !str_equal(name, STR("xmlns")))
            out->failed |= intern(&prefixes, 0, name) == NOT_INTERNED;
        if (prefixes.keys.count > count)
            buffer_format(out, " xmlns:%.*s='urn:%zu'", (int)name.length, name.data, count);
        if (rest.length > 0)
            utf8_take(&rest);
    }
    intern_free(&prefixes);
    buffer_add_char(out, '>');
    for (size_t i = 0; i < pattern.length; i++)
        buffer_add_char(out, (char)(pattern.data[i] == HOLE ? HOLE_STAND_IN : pattern.data[i]));
    buffer_add(out, STR("</fragment>"));
}

static void parse(Str pattern, Error *fault) {
    static const Projection nothing = {.ignores_values = true};
    ReadOptions options = {
        .strict = true, .only_checks = true, .no_html = true, .libraries = libraries_new()};
    Buffer text = {0};
    put_test_document(pattern, &text);
    if (text.failed || options.libraries == NULL)
        error_memory(fault);
    Input *input = fault->failed ? NULL : input_from_memory(buffer_text(&text), 0, &options, fault);
    Reader *reader = input != NULL ? reader_new(&options, &nothing, fault) : NULL;
    if (reader != NULL) {
        (void)reader_read(reader, input, 1, &IDLE_CONSUMER, &(ReadReport){0}, fault);
        reader_free(reader);
    }
    input_close(input);
    libraries_free(options.libraries);
    buffer_free(&text);
}

// Notes what stands at the top level, and finds the faults that the parser would blame on the
// element around the fragment.
static void survey(Fragment *fragment, Error *fault) {
    SourceLexer lexer = lexer_of_text(fragment->pattern);
    size_t depth = 0;
    SourceToken top = {0};
    for (SourceToken token = {0};
         (token = lex_token(&lexer, token.end, true)).kind != TOKEN_NONE;) {
        if (depth == 0) {
            top = token;
            fragment->has_text |= token.kind == TOKEN_TEXT;
            fragment->has_element |= token.kind == TOKEN_START_TAG || token.kind == TOKEN_EMPTY_TAG;
        }
        depth += token.kind == TOKEN_START_TAG;
        if (token.kind == TOKEN_END_TAG && depth-- == 0) {
            error_set(fault, "%.*s closes nothing",
                      STR_SHOWN(part_of(fragment->pattern, top.start, top.end)));
            return;
        }
    }
    fragment->has_text |= top.kind == TOKEN_SPACE && top.start == 0;
    Str tag = part_of(fragment->pattern, top.start, top.end);
    if (depth > 0 && xml_name_length(str_after(tag, 1), true) > 0)
        error_set(fault, "%.*s is never closed", STR_SHOWN(tag));
}

bool fragment_compile(Str pattern, const char *option, Arena *arena, Fragment *fragment,
                      Error *error) {
    char *copy = arena_bytes(arena, pattern.length + 1), *end = copy;
    if (copy == NULL)
        return error_memory(error);
    for (size_t i = 0; i < pattern.length; i++)
        if (!str_starts_with(str_after(pattern, i), STR("\r\n")))
            *end++ = (char)(pattern.data[i] == '\r' ? '\n' : pattern.data[i]);
    *fragment = (Fragment){str_between(copy, end)};
    Error fault = {0}, unbalanced = {0};
    survey(fragment, &unbalanced);
    parse(fragment->pattern, &fault);
    if (unbalanced.failed && !fault.from_system &&
        (!fault.failed || strstr(fault.message, "fragment>") != NULL))
        fault = unbalanced;
    if (!fault.failed || fault.from_system)
        return !fault.failed || error_copy(error, &fault);
    // The parser's advice for an unknown entity is about reading documents.
    const char *advice = strstr(fault.message, " (name its DTD");
    if (advice != NULL)
        return error_set(error, "%s: %.*s in a fragment, write the character or its number", option,
                         (int)(advice - fault.message), fault.message);
    if (memchr(pattern.data, HOLE, pattern.length) == NULL)
        return error_set(error, "%s: the fragment is not well-formed: %s", option, fault.message);
    return error_set(error,
                     "%s: the fragment is not well-formed with %c for each {...}, which can stand "
                     "only where text or a value can: %s",
                     option, HOLE_STAND_IN, fault.message);
}

// ---- Writing

typedef struct {
    SourceWriter *writer;
    SourceLexer lexer;
    Str pattern;
    Fillings fillings;
    Placement placement;
    size_t depth;     // of the open elements, counted on from the deepest that a document has
    size_t preserved; // the depth of the outermost with xml:space="preserve", or SIZE_MAX
} Writing;

static void write_space(Writing *self, uint64_t start, uint64_t end, bool may_indent) {
    SourceWriter *writer = self->writer;
    for (Str rest = part_of(self->pattern, start, end); rest.length > 0;) {
        Str line = str_take_line(&rest);
        (void)write_markup(writer, line);
        if (self->placement.has_lines && may_indent && str_ends_with(line, STR("\n")) &&
            !str_starts_with(rest, STR("\n")))
            write_indentation(writer, self->placement);
    }
}

// Text outside CDATA, or with a `quote` the value of an attribute.
static bool write_with_holes(Writing *self, Str pattern, char quote) {
    SourceWriter *writer = self->writer;
    for (bool has_hole = true; has_hole;) {
        Str literal;
        has_hole = take_literal(&pattern, &literal);
        // A value may end in ]], or be all that parts it from a >.
        if (quote == '\0' && str_starts_with(literal, STR("]>"))) {
            buffer_add_char(&writer->out, ']');
            literal = str_after(literal, 1);
        }
        if (quote == '\0' && str_starts_with(literal, STR(">")) &&
            str_ends_with(buffer_text(&writer->out), STR("]]"))) {
            buffer_add(&writer->out, STR("&gt;"));
            literal = str_after(literal, 1);
        }
        Str value = has_hole ? take_filling(&self->fillings) : STR("");
        if (!write_escaped(writer, literal) ||
            !(quote != '\0' ? write_attribute_value(writer, value, quote)
                            : write_text(writer, value)))
            return false;
    }
    return true;
}

static Str filled(Writing *self, uint64_t start, uint64_t end) {
    return fill_holes(part_of(self->pattern, start, end), &self->fillings, &self->writer->scratch);
}

static bool write_run(Writing *self, SourceToken run) {
    for (uint64_t at = run.start; at < run.end;) {
        uint64_t section = lexer_find(&self->lexer, at, STR("<"));
        section = section < run.end ? section : run.end;
        if (!write_with_holes(self, part_of(self->pattern, at, section), '\0'))
            return false;
        if (section == run.end)
            break;
        uint64_t content = section + CDATA_OPEN.length;
        at = lexer_find(&self->lexer, content, CDATA_CLOSE);
        if (!write_cdata(self->writer, filled(self, content, at)))
            return false;
        at += CDATA_CLOSE.length;
    }
    return true;
}

// A tag's own declarations hold for all of its names, so they are looked at first.
static bool enter_tag(Writing *self, uint64_t at) {
    SourceWriter *writer = self->writer;
    Fillings fillings = self->fillings;
    for (AttributeToken attribute; lex_attribute(&self->lexer, at, &attribute);
         at = attribute.end) {
        Str name = part_of(self->pattern, attribute.start, attribute.name_end), prefix;
        Str value = filled(self, attribute.value_start, attribute.value_end);
        if (str_equal(name, STR("xml:space")) && str_equal(value, STR("preserve")) &&
            self->depth < self->preserved)
            self->preserved = self->depth;
        if (!name_declares(name, &prefix))
            continue;
        const char *fault = declaration_fault(prefix, value);
        if (fault != NULL)
            return error_set(writer->error, "%s", fault);
        if (!scope_bind(&writer->prefixes, self->depth, prefix, value))
            return error_memory(writer->error);
    }
    self->fillings = fillings;
    return true;
}

static bool write_start_tag(Writing *self, SourceToken tag) {
    SourceWriter *writer = self->writer;
    uint64_t at = lex_name(&self->lexer, tag.start + 1);
    buffer_add_char(&writer->out, '<');
    writer_begin_tag(writer);
    if (!enter_tag(self, at) ||
        !write_name(writer, part_of(self->pattern, tag.start + 1, at), (Str){0}))
        return false;
    for (AttributeToken attribute; lex_attribute(&self->lexer, at, &attribute);
         at = attribute.end) {
        Str name = part_of(self->pattern, attribute.start, attribute.name_end);
        write_space(self, at, attribute.start, true);
        if (!(name_declares(name, &(Str){0})
                  ? write_markup(writer, name)
                  : write_name(writer, name, (Str){0}) &&
                        writer_note_attribute(writer, name, writer->error)) ||
            !write_markup(writer,
                          part_of(self->pattern, attribute.name_end, attribute.value_start)) ||
            !write_with_holes(self,
                              part_of(self->pattern, attribute.value_start, attribute.value_end),
                              attribute.quote))
            return false;
        buffer_add_char(&writer->out, attribute.quote);
    }
    write_space(self, at, tag.end, true);
    self->depth++;
    return true;
}

static void leave_element(Writing *self) {
    scope_leave(&self->writer->prefixes, --self->depth);
    if (self->preserved == self->depth)
        self->preserved = SIZE_MAX;
}

static bool write_token(Writing *self, SourceToken token) {
    SourceWriter *writer = self->writer;
    switch (token.kind) {
    case TOKEN_SPACE:
        write_space(self, token.start, token.end, self->preserved == SIZE_MAX);
        return true;
    case TOKEN_TEXT:
        return write_run(self, token);
    case TOKEN_START_TAG:
        return write_start_tag(self, token);
    case TOKEN_EMPTY_TAG:
        if (!write_start_tag(self, token))
            return false;
        leave_element(self);
        return true;
    case TOKEN_END_TAG:
        leave_element(self);
        return write_markup(writer, part_of(self->pattern, token.start, token.end));
    case TOKEN_COMMENT:
        return write_markup(writer, STR("<!--")) &&
               write_comment(writer, filled(self, token.start + 4, token.end - 3)) &&
               write_markup(writer, STR("-->"));
    case TOKEN_INSTRUCTION: {
        uint64_t data = lexer_skip_space(&self->lexer, lex_name(&self->lexer, token.start + 2));
        return write_markup(writer, part_of(self->pattern, token.start, data)) &&
               write_instruction_data(writer, filled(self, data, token.end - 2)) &&
               write_markup(writer, STR("?>"));
    }
    case TOKEN_NONE:
    case TOKEN_OTHER:
        break;
    }
    UNREACHABLE();
}

bool write_fragment(SourceWriter *writer, const Fragment *fragment, Fillings fillings,
                    Placement placement) {
    Str pattern = placement.has_lines ? str_trim(fragment->pattern) : fragment->pattern;
    Writing self = {writer,    lexer_of_text(pattern), pattern, fillings,
                    placement, MAX_DOCUMENT_DEPTH + 2, SIZE_MAX};
    for (SourceToken token = {0};
         (token = lex_token(&self.lexer, token.end, true)).kind != TOKEN_NONE;)
        if (!write_token(&self, token))
            return false;
    return !writer->scratch.failed || error_memory(writer->error);
}
