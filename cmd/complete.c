#include "complete.h"

#include "base/intern.h"
#include "base/utf8.h"
#include "options.h"
#include "xpq.h"

#include <sys/stat.h>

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
    bool expands; // the values of edits are templates
    size_t operands;
} LineState;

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
static bool read_word(LineState *state, const char *word) {
    if (state->awaiting != OPT_NONE) {
        state->awaiting = OPT_NONE;
    } else if (state->options_ended || word[0] != '-' || word[1] == '\0') {
        state->operands++;
        return true;
    } else if (strcmp(word, "--") == 0) {
        state->options_ended = true;
    } else {
        const char *value = NULL;
        OptionId id = option_in(word, &value);
        state->has_query |= id == OPT_EXPRESSION || id == OPT_FILE || id == OPT_CSS ||
                            id == OPT_ASSERT || id == OPT_WELL_FORMED || id == OPT_OUTLINE ||
                            id == OPT_REFORMAT;
        state->expands |= id == OPT_EXPAND;
        if (id != OPT_NONE && value == NULL && option_table[id].takes != TAKES_NOTHING &&
            option_table[id].takes != TAKES_OPTIONAL_CHOICE)
            state->awaiting = id;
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

// Where the name that ends at `end` begins. An axis before it is no part of it.
static const char *name_start(const char *query, const char *end) {
    while (end > query && strchr(" \t\n/[]()@|,=<>!+*$'\"", end[-1]) == NULL &&
           !(end - query >= 2 && end[-1] == ':' && end[-2] == ':'))
        end--;
    return end;
}

typedef struct {
    Str typed;
    bool attribute;
    bool top_level; // the step follows a leading slash
    Str parent;     // the name in the step before, or empty
} NameWanted;

static NameWanted name_wanted(const char *query) {
    const char *end = query + strlen(query), *start = name_start(query, end);
    Str head = str_between(query, start);
    NameWanted wanted = {.typed = str_between(start, end), .parent = STR("")};
    Str axis = str_ends_with(head, STR("@")) ? STR("@") : STR("attribute::");
    wanted.attribute = str_ends_with(head, axis);
    head.length -= wanted.attribute ? axis.length : 0;
    wanted.top_level = str_equal(head, STR("/"));
    if (str_ends_with(head, STR("/")) || str_ends_with(head, STR("["))) {
        const char *parent_end = query + head.length - 1;
        wanted.parent = str_between(name_start(query, parent_end), parent_end);
    }
    return wanted;
}

static void put_names(Buffer *out, const char *word, const char *query, const char *path) {
    Arena arena = {0};
    Interner offered = {0};
    NameWanted wanted = name_wanted(query);
    const SampledName *names = NULL;
    size_t count = search_sample_names(path, &arena, &names);
    bool parent_known = false;
    for (size_t i = 0; i < count; i++)
        parent_known |= str_equal(names[i].name, wanted.parent);
    for (size_t i = 0; i < count; i++) {
        Str name = names[i].name, parent = names[i].parent;
        size_t known = offered.keys.count;
        // A name in HTML may hold any character, and a query cannot spell most of them.
        if (xml_name_length(name, true) == name.length &&
            names[i].is_attribute == wanted.attribute && str_starts_with(name, wanted.typed) &&
            (!wanted.top_level || parent.data == NULL) &&
            (!parent_known || str_same(parent, wanted.parent)) &&
            intern(&offered, 0, name) == known) {
            buffer_add(out, str_from(word));
            buffer_add(out, str_after(name, wanted.typed.length));
            buffer_add(out, wanted.attribute ? STR("\tattribute\n") : STR("\telement\n"));
        }
    }
    intern_free(&offered);
    arena_free(&arena);
}

// The query that ends an option's value, or NULL if none does.
static const char *query_in(const Option *option, const char *value) {
    if (option->takes != TAKES_TEMPLATE)
        return option->takes == TAKES_XPATH ? value : NULL;
    const char *brace = strrchr(value, '{');
    return brace != NULL && strchr(brace, '}') == NULL ? brace + 1 : NULL;
}

// `value` is the tail of `word`, or all of it. `file` is the first on the line, or NULL.
static void put_values(Buffer *out, Option option, const char *word, const char *value,
                       const char *file) {
    if (option.takes == TAKES_FILE) {
        buffer_format(out, "files\n%s\n", value);
        return;
    }
    const char *query = query_in(&option, value);
    buffer_format(out, "%s\n%s\n", query != NULL ? "parts" : "words", word);
    if (query != NULL && file != NULL)
        put_names(out, word, query, file);
    const char *choices = option.choices != NULL ? option.choices : "";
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

static Option option_on_line(OptionId id, const LineState *state) {
    Option option = option_table[id];
    if (state->expands &&
        (id == OPT_SET || id == OPT_APPEND || id == OPT_INSERT_BEFORE || id == OPT_INSERT_AFTER))
        option.takes = TAKES_TEMPLATE;
    return option;
}

static void put_answer(Buffer *out, Line *line) {
    LineState state = {.awaiting = OPT_NONE}, at_cursor = state;
    const char *file = NULL;
    for (size_t i = 1; i < line->words.count; i++) {
        if (i == line->current)
            at_cursor = state;
        // The word after the current one is only the rest of it.
        if (i != line->current + 1 && read_word(&state, line->words.items[i]) &&
            i != line->current && file == NULL)
            file = regular_file(line->words.items[i], &line->arena);
    }
    const char *word = line->words.items[line->current], *value = NULL;
    if (at_cursor.awaiting != OPT_NONE) {
        put_values(out, option_on_line(at_cursor.awaiting, &state), word, word, file);
    } else if (word[0] == '-' && !at_cursor.options_ended) {
        OptionId id = option_in(word, &value);
        if (id != OPT_NONE && value != NULL)
            put_values(out, option_on_line(id, &state), word, value, file);
        else
            put_options(out, word);
    } else if (at_cursor.operands == 0 && !state.has_query) {
        put_values(out, option_table[OPT_EXPRESSION], word, word, file);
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
