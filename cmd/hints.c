#include "hints.h"

#include "options.h"

#include <sys/stat.h>
#include <unistd.h>

// Options of xmllint, xmlstarlet and grep.
static const struct {
    const char *option, *advice;
} foreign_options[] = {
    {"--xpath", "the query needs no option, as in xpq XPATH FILE, or goes after -e"},
    {"--noout", "to check that a document is well-formed, use xpq --well-formed FILE"},
    {"--nonet", "xpq never uses the network"},
    {"--noent", "xpq always expands internal entities"},
    {"--huge", "xpq sets no limit on size"},
    {"--colour", "it is spelt --color"},
    {"-t", "for xmlstarlet's sel -t -v XPATH, use xpq -s XPATH; for a template, use --format"},
    {"-v", "use not() in the query to invert a test, -L for files, or -V for the version"},
    {"-o", "to print only the text of each node, use -s"},
    {"-R", "directories are always searched recursively, without following symbolic links"},
};

static bool refuse_unknown(Str option, const char *otherwise, Error *error) {
    for (size_t i = 0; i < COUNT_OF(foreign_options); i++)
        if (str_equal(option, str_from(foreign_options[i].option)))
            otherwise = foreign_options[i].advice;
    return error_set(error, "unknown option '%.*s'; %s", STR_SHOWN(option), otherwise);
}

static bool refuse_long_option(Str option, Error *error) {
    Buffer meant = {0};
    for (int id = 0; id < OPT_NONE && option.length > 2; id++)
        if (str_starts_with(str_from(option_table[id].name), str_after(option, 2)))
            buffer_format(&meant, " --%s", option_table[id].name);
    if (meant.length > 0)
        error_set(error, "option '%.*s' is ambiguous; it could be:%.*s", STR_SHOWN(option),
                  STR_SHOWN(buffer_text(&meant)));
    buffer_free(&meant);
    return refuse_unknown(option, "see xpq --help", error);
}

bool refuse_option(const char *argument, int code, Error *error) {
    if (argument[1] == '-') {
        Str option = {argument, strcspn(argument, "=")};
        if (code != 0)
            return error_set(error, "%.*s takes no value", STR_SHOWN(option));
        return refuse_long_option(option, error);
    }
    char letter[] = {'-', (char)code};
    bool printable = code > ' ' && code < 0x7F;
    bool like_query = is_digit(argument[1]) || strpbrk(argument, " /([@$") != NULL;
    return refuse_unknown(
        printable && !like_query ? (Str){letter, sizeof letter} : str_from(argument),
        like_query ? "a query that begins with - goes after -e or --" : "see xpq --help", error);
}

// The type of the file that the query names, if it is an operand; else 0.
static mode_t query_file_type(const Settings *settings) {
    struct stat status;
    if (!settings->query_is_operand ||
        stat(settings->search.queries.items[0].text.data, &status) != 0)
        return 0;
    return status.st_mode & S_IFMT;
}

static bool reads_only_standard_input(const Settings *settings) {
    return settings->search.files.count == 1 && strcmp(settings->search.files.items[0], "-") == 0;
}

bool check_query_present(const Settings *settings, Error *error) {
    if (!reads_only_standard_input(settings) || !isatty(STDIN_FILENO) ||
        query_file_type(settings) != S_IFREG)
        return true;
    return error_set(error, "'%.*s' is a file, and a query comes before it: xpq XPATH FILE",
                     STR_SHOWN(settings->search.queries.items[0].text));
}

void put_operand_hint(Buffer *out, const Settings *settings) {
    mode_t type = query_file_type(settings);
    bool misplaced = type == S_IFREG && reads_only_standard_input(settings);
    for (size_t i = 0; type != 0 && i < settings->search.files.count; i++) {
        const char *file = settings->search.files.items[i];
        // Queries such as . and / name directories too, so for those it takes more evidence.
        misplaced |=
            strcmp(file, "-") != 0 && access(file, F_OK) != 0 &&
            (type == S_IFREG || strstr(file, "//") != NULL || strpbrk(file, "[(@") != NULL);
    }
    if (!misplaced)
        return;
    buffer_add(out, STR("xpq: '"));
    put_printable(out, settings->search.queries.items[0].text);
    buffer_format(out, "' is a %s; the query comes first, in the order xpq XPATH FILE\n",
                  type == S_IFDIR ? "directory" : "file");
}
