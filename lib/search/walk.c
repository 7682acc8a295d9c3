#include "search/walk.h"

#include <dirent.h>
#include <errno.h>
#include <unistd.h>

// A directory is read whole and closed, so a deep tree uses up no descriptors.
struct WalkLevel {
    struct dirent **entries;
    int count, next;
    size_t path_length; // with the slash
};

void walk_init(Walk *walk, const SearchOptions *options, const ReadOptions *read,
               bool prints_as_it_reads) {
    *walk = (Walk){.options = options, .read = read};
    walk->guards_output = prints_as_it_reads &&
                          fstat(options->output_descriptor, &walk->output) == 0 &&
                          S_ISREG(walk->output.st_mode);
}

static void free_level(WalkLevel *level) {
    for (int i = 0; i < level->count; i++)
        free(level->entries[i]);
    free(level->entries);
}

void walk_free(Walk *walk) {
    for (size_t i = 0; i < walk->levels.count; i++)
        free_level(&walk->levels.items[i]);
    free(walk->levels.items);
    buffer_free(&walk->path);
}

// Keeps the first `kept` bytes of a path and appends `tail`. False when memory runs out.
static bool set_tail(Buffer *path, size_t kept, const char *tail) {
    path->length = kept;
    path->failed = false;
    buffer_add(path, (Str){tail, strlen(tail) + 1});
    if (path->failed)
        return false;
    path->length--;
    return true;
}

// Fills in `file` from a path and the other `fields`. Always true, for a file has been found.
static bool yield(FoundFile *file, const char *path, FoundFile fields) {
    fields.path = file->path;
    if (!set_tail(&fields.path, 0, path))
        fields.failure = ENOMEM;
    *file = fields;
    return true;
}

// A theme of icons is mostly symbolic links, which need not be sorted only to be passed over.
static int is_proper_entry(const struct dirent *entry) {
    return (entry->d_type == DT_REG || entry->d_type == DT_DIR || entry->d_type == DT_UNKNOWN) &&
           strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0;
}

static int compare_bytes(const struct dirent **a, const struct dirent **b) {
    return strcmp((*a)->d_name, (*b)->d_name);
}

// Enters the directory at the walk's path. Gives an errno, or 0.
static int descend(Walk *walk) {
    Buffer *path = &walk->path;
    if (!ARRAY_RESERVE(walk->levels, walk->levels.count + 1))
        return ENOMEM;
    WalkLevel level = {0};
    level.count = scandir(path->data, &level.entries, is_proper_entry, compare_bytes);
    if (level.count < 0)
        return errno;
    // The slash takes the place of the NUL.
    if (path->data[path->length - 1] != '/')
        path->data[path->length++] = '/';
    level.path_length = walk->options->searches_here && walk->levels.count == 0 ? 0 : path->length;
    walk->levels.items[walk->levels.count++] = level;
    return 0;
}

static bool is_output(const Walk *walk, const struct stat *status) {
    return walk->guards_output && status->st_ino == walk->output.st_ino &&
           status->st_dev == walk->output.st_dev;
}

// Each of these gives whether it has filled in `file`.

static bool visit_entry(Walk *walk, const struct dirent *entry, FoundFile *file) {
    if (!set_tail(&walk->path, ARRAY_LAST(walk->levels).path_length, entry->d_name))
        return yield(file, entry->d_name, (FoundFile){.failure = ENOMEM});
    const char *path = walk->path.data;
    struct stat status = {.st_mode = DTTOIF(entry->d_type)};
    if ((entry->d_type == DT_UNKNOWN ||
         (walk->guards_output && entry->d_ino == walk->output.st_ino)) &&
        lstat(path, &status) != 0)
        return yield(file, path, (FoundFile){.failure = errno});
    if (S_ISDIR(status.st_mode)) {
        int failure = select_directory(walk->options, path) ? descend(walk) : 0;
        return failure != 0 && yield(file, path, (FoundFile){.failure = failure});
    }
    if (!S_ISREG(status.st_mode))
        return false;
    FoundFile found = {.selection = select_file(walk->options, walk->read, path),
                       .is_in_directory = true,
                       .is_output = is_output(walk, &status)};
    if (found.selection == FILE_SKIPPED || (found.is_output && found.selection != FILE_WANTED))
        return false;
    return yield(file, path, found);
}

static bool visit_directory_operand(Walk *walk, const char *path, FoundFile *file) {
    walk->met_directory = true;
    if (!set_tail(&walk->path, 0, path))
        return yield(file, path, (FoundFile){.failure = ENOMEM});
    while (walk->path.length > 1 && walk->path.data[walk->path.length - 1] == '/')
        walk->path.data[--walk->path.length] = '\0';
    if (strcmp(walk->path.data, ".") != 0 &&
        globs_match(walk->options->exclude_dir, walk->path.data))
        return false;
    int failure = descend(walk);
    return failure != 0 && yield(file, path, (FoundFile){.failure = failure});
}

static bool visit_operand(Walk *walk, const char *path, FoundFile *file) {
    FoundFile operand = {.selection = FILE_WANTED};
    struct stat status;
    if (strcmp(path, "-") == 0) {
        operand.is_standard_input = operand.may_block = true;
        operand.is_output =
            walk->guards_output && fstat(STDIN_FILENO, &status) == 0 && is_output(walk, &status);
        return yield(file, STANDARD_INPUT_NAME, operand);
    }
    if (stat(path, &status) != 0)
        return yield(file, path, (FoundFile){.failure = errno});
    if (S_ISDIR(status.st_mode))
        return visit_directory_operand(walk, path, file);
    if (globs_match(walk->options->exclude, path))
        return false;
    operand.is_output = is_output(walk, &status);
    operand.may_block = !S_ISREG(status.st_mode);
    return yield(file, path, operand);
}

bool walk_next(Walk *walk, FoundFile *file) {
    while (true) {
        if (walk->levels.count > 0) {
            WalkLevel *level = &ARRAY_LAST(walk->levels);
            if (level->next == level->count) {
                free_level(level);
                walk->levels.count--;
            } else if (visit_entry(walk, level->entries[level->next++], file)) {
                return true;
            }
        } else if (walk->next_operand == walk->options->files.count) {
            return false;
        } else if (visit_operand(walk, walk->options->files.items[walk->next_operand++], file)) {
            return true;
        }
    }
}
