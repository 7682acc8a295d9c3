#include "walk.h"

#include <dirent.h>
#include <errno.h>
#include <unistd.h>

// A directory is read whole and closed, so a deep tree uses up no descriptors.
struct WalkLevel {
    struct dirent **entries;
    int count, next;
    size_t path_length; // with the slash
};

void walk_init(Walk *walk, const Settings *settings) {
    *walk = (Walk){.settings = settings};
    const SearchOptions *search = &settings->search;
    // Only a search that prints as it reads could feed on its own output.
    walk->output_is_file = search->goal == GOAL_RESULTS && !search->quiet &&
                           fstat(STDOUT_FILENO, &walk->output) == 0 &&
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

static bool set_tail(Buffer *path, size_t kept, const char *tail) {
    path->length = kept;
    path->failed = false;
    buffer_add(path, (Str){tail, strlen(tail) + 1});
    if (path->failed)
        return false;
    path->length--;
    return true;
}

// Returns true, for there is a target.
static bool aim(Target *target, const char *path, Target fields) {
    fields.path = target->path;
    if (!set_tail(&fields.path, 0, path))
        fields.failure = ENOMEM;
    *target = fields;
    return true;
}

static int is_proper_entry(const struct dirent *entry) {
    return strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0;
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
    level.path_length = walk->settings->searches_here && walk->levels.count == 0 ? 0 : path->length;
    walk->levels.items[walk->levels.count++] = level;
    return 0;
}

static bool is_output(const Walk *walk, const struct stat *status) {
    return walk->output_is_file && status->st_ino == walk->output.st_ino &&
           status->st_dev == walk->output.st_dev;
}

// Each of these gives whether it has filled in the target.

static bool visit_entry(Walk *walk, const struct dirent *entry, Target *target) {
    const Settings *settings = walk->settings;
    if (!set_tail(&walk->path, ARRAY_LAST(walk->levels).path_length, entry->d_name))
        return aim(target, entry->d_name, (Target){.failure = ENOMEM});
    const char *path = walk->path.data;
    struct stat status = {.st_mode = DTTOIF(entry->d_type)};
    if ((entry->d_type == DT_UNKNOWN ||
         (walk->output_is_file && entry->d_ino == walk->output.st_ino)) &&
        lstat(path, &status) != 0)
        return aim(target, path, (Target){.failure = errno});
    if (S_ISDIR(status.st_mode)) {
        int failure = selection_enters(&settings->selection, path) ? descend(walk) : 0;
        return failure != 0 && aim(target, path, (Target){.failure = failure});
    }
    if (!S_ISREG(status.st_mode))
        return false;
    Target found = {.choice = selection_choose(&settings->selection, path, &settings->search.read),
                    .is_output = is_output(walk, &status)};
    if (found.choice == FILE_SKIPPED || (found.is_output && found.choice != FILE_WANTED))
        return false;
    return aim(target, path, found);
}

static bool visit_directory_operand(Walk *walk, const char *path, Target *target) {
    const Settings *settings = walk->settings;
    walk->met_directory = true;
    if (!set_tail(&walk->path, 0, path))
        return aim(target, path, (Target){.failure = ENOMEM});
    while (walk->path.length > 1 && walk->path.data[walk->path.length - 1] == '/')
        walk->path.data[--walk->path.length] = '\0';
    if (strcmp(walk->path.data, ".") != 0 &&
        globs_match(&settings->selection.exclude_dir, walk->path.data))
        return false;
    int failure = descend(walk);
    return failure != 0 && aim(target, path, (Target){.failure = failure});
}

static bool visit_operand(Walk *walk, const char *path, Target *target) {
    Target operand = {.choice = FILE_WANTED};
    struct stat status;
    if (strcmp(path, "-") == 0) {
        operand.is_standard_input = operand.may_block = true;
        operand.is_output =
            walk->output_is_file && fstat(STDIN_FILENO, &status) == 0 && is_output(walk, &status);
        return aim(target, STANDARD_INPUT_NAME, operand);
    }
    if (stat(path, &status) != 0)
        return aim(target, path, (Target){.failure = errno});
    if (S_ISDIR(status.st_mode))
        return visit_directory_operand(walk, path, target);
    if (globs_match(&walk->settings->selection.exclude, path))
        return false;
    operand.is_output = is_output(walk, &status);
    operand.may_block = !S_ISREG(status.st_mode);
    return aim(target, path, operand);
}

bool walk_next(Walk *walk, Target *target) {
    while (true) {
        if (walk->levels.count > 0) {
            WalkLevel *level = &ARRAY_LAST(walk->levels);
            if (level->next == level->count) {
                free_level(level);
                walk->levels.count--;
            } else if (visit_entry(walk, level->entries[level->next++], target)) {
                return true;
            }
        } else if (walk->next_operand == walk->settings->file_count) {
            return false;
        } else if (visit_operand(walk, walk->settings->files[walk->next_operand++], target)) {
            return true;
        }
    }
}
