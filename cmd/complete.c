#include "complete.h"

#include "options.h"
#include "xpq.h"

#include <sys/stat.h>

// Names come from the start of a file alone, so that a key press stays quick.
enum { SAMPLE_BYTES = 256 << 10 };

typedef struct {
    Arena arena;
    ARRAY(char *) words; // unquoted, without the command
    size_t current;      // the word at the cursor, cut off there
} Line;

// What the other words have settled.
typedef struct {
    OptionId awaiting; // the option whose value comes next
    bool options_ended;
    bool has_query;
    size_t operands;
} Reading;

static bool end_word(Line *line, Buffer *word) {
    char *copy = word->failed ? NULL : arena_copy(&line->arena, buffer_text(word));
    word->length = 0;
    return copy != NULL && ARRAY_PUSH(line->words, copy);
}

// Splits as a POSIX shell does, but expands nothing. The word at the cursor may be empty, and an
// open quote in it counts as closed unless the text after the cursor closes it.
static bool split_line(Line *line, const char *before, const char *after) {
    Buffer word = {0};
    char quote = 0;
    bool within = false, split = true;
    for (int half = 0; half < 2; half++) {
        for (const char *at = half == 0 ? before : after; *at != '\0' && split; at++) {
            if (quote == 0 && is_space(*at)) {
                split = !within || end_word(line, &word);
                within = false;
                continue;
            }
            within = true;
            if (*at == '\\' && at[1] != '\0' &&
                (quote == 0 || (quote == '"' && strchr("\"\\$`", at[1]) != NULL)))
                buffer_add_char(&word, *++at);
            else if (*at == quote || (quote == 0 && (*at == '\'' || *at == '"')))
                quote = (char)(quote == 0 ? *at : 0);
            else
                buffer_add_char(&word, *at);
        }
        if (half == 0)
            line->current = line->words.count;
        split = split && end_word(line, &word);
        within = true; // so the rest of the word at the cursor becomes a word, perhaps empty
        if (quote != 0 && strchr(after, quote) == NULL)
            quote = 0;
    }
    buffer_free(&word);
    return split;
}

// The option that a word ends in, and in *value what follows it there, or NULL.
static OptionId option_in(const char *word, const char **value) {
    *value = NULL;
    if (word[1] == '-') {
        Str name = {word + 2, strcspn(word + 2, "=")};
        if (name.data[name.length] == '=')
            *value = name.data + name.length + 1;
        for (int id = 0; id < OPT_NONE; id++)
            if (str_equal(name, str_from(option_table[id].name)))
                return (OptionId)id;
        return OPT_NONE;
    }
    for (const char *letter = word + 1; *letter != '\0'; letter++) {
        OptionId id = option_for_code(*letter);
        if (id != OPT_NONE && option_table[id].takes != TAKES_NOTHING) {
            *value = letter[1] != '\0' ? letter + 1 : NULL;
            return id;
        }
    }
    return OPT_NONE;
}

// Gives whether the word is an operand.
static bool read_word(Reading *reading, const char *word) {
    if (reading->awaiting != OPT_NONE) {
        reading->awaiting = OPT_NONE;
    } else if (reading->options_ended || word[0] != '-' || word[1] == '\0') {
        reading->operands++;
        return true;
    } else if (strcmp(word, "--") == 0) {
        reading->options_ended = true;
    } else {
        const char *value = NULL;
        OptionId id = option_in(word, &value);
        reading->has_query |=
            id == OPT_EXPRESSION || id == OPT_FILE || id == OPT_ASSERT || id == OPT_OUTLINE;
        if (id != OPT_NONE && value == NULL && option_table[id].takes != TAKES_NOTHING &&
            option_table[id].takes != TAKES_OPTIONAL_CHOICE)
            reading->awaiting = id;
    }
    return false;
}

// The path of a regular file, with a leading ~/ expanded; NULL if the word names none.
static const char *regular_file(const char *word, Arena *arena) {
    const char *home = getenv("HOME");
    if (word[0] == '~' && word[1] == '/' && home != NULL) {
        char *path = arena_bytes(arena, strlen(home) + strlen(word));
        if (path == NULL)
            return NULL;
        memcpy(stpcpy(path, home), word + 1, strlen(word));
        word = path;
    }
    struct stat status;
    return stat(word, &status) == 0 && S_ISREG(status.st_mode) ? word : NULL;
}

// A fault ends the sample; the names before it still serve.
static void sample_names(Outline *outline, const char *path) {
    Error error = {0};
    ReadOptions options = {.recover = true, .libraries = libraries_new()};
    char *bytes = malloc(SAMPLE_BYTES);
    Input *file =
        bytes != NULL && options.libraries != NULL ? input_open(path, &options, &error) : NULL;
    size_t length = 0;
    if (file != NULL) {
        ptrdiff_t more = input_kind(file, &error) == INPUT_DOCUMENT;
        while (more > 0 && length < SAMPLE_BYTES &&
               (more = input_read(file, bytes + length, SAMPLE_BYTES - length, &error)) > 0)
            length += (size_t)more;
        options.html = input_is_html(file);
        input_close(file);
    }
    // A name that the limit cut short is no name.
    while (length > 0 && bytes[length - 1] != '>')
        length--;
    error = (Error){0};
    options.encoding = "UTF-8";
    Input *sample =
        length > 0 ? input_from_memory((Str){bytes, length}, 0, &options, &error) : NULL;
    Reader *reader = sample != NULL ? reader_new(&options, &outline_projection, &error) : NULL;
    if (reader != NULL) {
        OutlineBuilder builder;
        (void)reader_read(reader, sample, 1, outline_begin(&builder, outline, &error),
                          &(ReadReport){0}, &error);
        reader_free(reader);
    }
    if (sample != NULL)
        input_close(sample);
    if (options.libraries != NULL)
        libraries_free(options.libraries);
    free(bytes);
}

// Where the name that ends at `end` begins. An axis before it is no part of it.
static const char *name_start(const char *query, const char *end) {
    while (end > query && strchr(" \t\n/[]()@|,=<>!+*$'\"", end[-1]) == NULL &&
           !(end - query >= 2 && end[-1] == ':' && end[-2] == ':'))
        end--;
    return end;
}

static bool ends_with(Str text, Str suffix) {
    return text.length >= suffix.length &&
           str_equal(str_after(text, text.length - suffix.length), suffix);
}

typedef struct {
    Str typed;
    bool attribute;
    bool top_level; // the step follows a leading slash
    Str owner;      // the name in the step before, or empty
} NameWanted;

static NameWanted name_wanted(const char *query) {
    const char *end = query + strlen(query), *start = name_start(query, end);
    Str head = str_between(query, start);
    NameWanted wanted = {.typed = str_between(start, end), .owner = STR("")};
    Str axis = ends_with(head, STR("@")) ? STR("@") : STR("attribute::");
    wanted.attribute = ends_with(head, axis);
    head.length -= wanted.attribute ? axis.length : 0;
    wanted.top_level = str_equal(head, STR("/"));
    if (ends_with(head, STR("/")) || ends_with(head, STR("["))) {
        const char *owner_end = query + head.length - 1;
        wanted.owner = str_between(name_start(query, owner_end), owner_end);
    }
    return wanted;
}

static void put_names(Buffer *out, const char *word, const char *query, const char *path) {
    Outline outline = {0};
    Interner offered = {0};
    NameWanted wanted = name_wanted(query);
    sample_names(&outline, path);
    bool owner_known = false;
    for (size_t i = 1; i <= outline_size(&outline); i++)
        owner_known |= str_equal(outline_name(&outline, i), wanted.owner);
    for (size_t i = 1; i <= outline_size(&outline); i++) {
        const OutlinePath *step = &outline.paths.items[i];
        Str name = outline_name(&outline, i);
        size_t known = offered.keys.count;
        if (step->is_attribute == wanted.attribute && str_starts_with(name, wanted.typed) &&
            (!wanted.top_level || step->parent == 0) &&
            (!owner_known || (step->parent != 0 &&
                              str_equal(outline_name(&outline, step->parent), wanted.owner))) &&
            intern(&offered, 0, name) == known) {
            buffer_add(out, str_from(word));
            buffer_add(out, str_after(name, wanted.typed.length));
            buffer_add(out, wanted.attribute ? STR("\tattribute\n") : STR("\telement\n"));
        }
    }
    intern_free(&offered);
    outline_free(&outline);
}

// `value` is the tail of `word`, or all of it. `file` is the first on the line, or NULL.
static void put_values(Buffer *out, const Option *option, const char *word, const char *value,
                       const char *file) {
    if (option->takes == TAKES_FILE) {
        buffer_format(out, "files\n%s\n", value);
        return;
    }
    buffer_format(out, "%s\n%s\n", option->takes == TAKES_XPATH ? "parts" : "words", word);
    if (option->takes == TAKES_XPATH && file != NULL)
        put_names(out, word, value, file);
    const char *choices = option->choices != NULL ? option->choices : "";
    for (Str choice; next_choice(&choices, &choice);)
        if (str_starts_with(choice, str_from(value)))
            buffer_format(out, "%.*s%.*s\t\n", (int)(value - word), word, STR_SHOWN(choice));
}

static void put_options(Buffer *out, const char *word) {
    buffer_format(out, "words\n%s\n", word);
    for (int id = 0; id < OPT_NONE; id++) {
        const Option *option = &option_table[id];
        if (option->letter != 0 && (word[1] == '\0' || (word[1] == option->letter && !word[2])))
            buffer_format(out, "-%c\t%s\n", option->letter, option->help);
        if (word[1] == '\0' ||
            (word[1] == '-' && str_starts_with(str_from(option->name), str_from(word + 2))))
            buffer_format(out, "--%s\t%s\n", option->name, option->help);
    }
}

static void put_answer(Buffer *out, Line *line) {
    Reading reading = {.awaiting = OPT_NONE}, at_cursor = reading;
    const char *file = NULL;
    for (size_t i = 1; i < line->words.count; i++) {
        if (i == line->current)
            at_cursor = reading;
        // The word after the current one is only the rest of it.
        if (i != line->current + 1 && read_word(&reading, line->words.items[i]) &&
            i != line->current && file == NULL)
            file = regular_file(line->words.items[i], &line->arena);
    }
    const char *word = line->words.items[line->current], *value = NULL;
    if (at_cursor.awaiting != OPT_NONE) {
        put_values(out, &option_table[at_cursor.awaiting], word, word, file);
    } else if (word[0] == '-' && !at_cursor.options_ended) {
        OptionId id = option_in(word, &value);
        if (id != OPT_NONE && value != NULL)
            put_values(out, &option_table[id], word, value, file);
        else
            put_options(out, word);
    } else if (at_cursor.operands == 0 && !reading.has_query) {
        put_values(out, &option_table[OPT_EXPRESSION], word, word, file);
    } else {
        buffer_format(out, "files\n%s\n", word);
    }
}

void put_completions(Buffer *out, const char *before, const char *after) {
    Line line = {0};
    if (!split_line(&line, before, after))
        out->failed = true;
    else if (line.current > 0 && strpbrk(line.words.items[line.current], "\t\n") == NULL)
        put_answer(out, &line);
    free(line.words.items);
    arena_free(&line.arena);
}
