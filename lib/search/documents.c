#include "search/documents.h"

#include "base/invariant.h"
#include "input/filename.h"

#include <errno.h>
#include <inttypes.h>

void file_counts_add(FileCounts *total, FileCounts more) {
    total->searched += more.searched;
    total->passed_over += more.passed_over;
    total->pages += more.pages;
}

void file_counts_warn(FileCounts counts, const SearchOptions *options, MessageQueue *warnings) {
    Error warning = {0};
    if (options->include.count > 0 || options->no_html || options->quiet)
        return;
    if (counts.pages > counts.searched)
        error_set(&warning, "passed over %" PRIu64 " HTML file%s; %s", counts.pages,
                  counts.pages == 1 ? "" : "s",
                  options->mode == MODE_WELL_FORMED
                      ? "to check pages as XML, choose them with --include GLOB"
                      : "add --html to search pages too");
    else if (counts.searched == 0 && counts.passed_over > 0)
        error_set(&warning,
                  "searched nothing, and passed over %" PRIu64 " file%s with neither an XML "
                  "extension nor an XML declaration; choose files with --include GLOB",
                  counts.passed_over, counts.passed_over == 1 ? "" : "s");
    if (warning.failed)
        messages_add(warnings, message_of_error(MESSAGE_WARNING, (Str){0}, &warning));
}

Input *found_file_open(const FoundFile *file, const ReadOptions *read, unsigned threads,
                       Error *error) {
    if (file->failure != 0)
        error_system(error, file->failure);
    else if (file->is_output)
        error_set(error, "the input file is also the output");
    Input *input = error->failed
                       ? NULL
                       : input_open(file->is_standard_input ? NULL : file->path.data, read, error);
    if (input != NULL)
        input_set_threads(input, threads);
    return input;
}

// Whether a file or member is to be searched; false with an error if that cannot be told.
static bool is_wanted(Documents *documents, Input *input, const char *name, Selection selection,
                      Error *error) {
    const SearchOptions *options = documents->options;
    bool declared = false;
    switch (selection) {
    case FILE_SKIPPED:
        return false;
    case FILE_WANTED:
        return true;
    case FILE_WANTED_IF_ARCHIVE:
        return input_kind(input, error) == INPUT_ARCHIVE;
    case FILE_WANTED_IF_DECLARED:
        if (options->archives && input_kind(input, error) == INPUT_ARCHIVE)
            return true;
        if (error->failed || !input_declares_xml(input, &declared, error))
            return false;
        documents->counts.passed_over += !declared;
        documents->counts.pages += !declared && name_suggests_html(name);
        return declared;
    }
    UNREACHABLE();
}

void documents_begin(Documents *documents, const FoundFile *file, Input *input,
                     const SearchOptions *options, const ReadOptions *read,
                     MessageQueue *warnings) {
    *documents = (Documents){.options = options,
                             .read = read,
                             .warnings = warnings,
                             .path = buffer_text(&file->path),
                             .is_standard_input = file->is_standard_input};
    Error *error = &documents->failure;
    if (!is_wanted(documents, input, file->path.data, file->selection, error))
        return;
    switch (input_kind(input, error)) {
    case INPUT_DOCUMENT:
        documents->input = input;
        break;
    case INPUT_ARCHIVE:
        documents->input = input;
        documents->is_archive = true;
        break;
    case INPUT_DIRECTORY:
        error_system(error, EISDIR);
        break;
    case INPUT_FAILED:
        break;
    }
}

// The archive's name is in Documents.name.
static bool enter_archive(Documents *documents, Input *input, Error *error) {
    if (documents->name.failed)
        return error_memory(error);
    if (documents->depth == DEEPEST_ARCHIVE)
        return error_set(error, "archives are nested more than %d deep", DEEPEST_ARCHIVE);
    Members *members = members_open(input, error);
    if (members == NULL)
        return false;
    documents->archives[documents->depth++] = (OpenArchive){input, members, documents->name.length};
    return true;
}

// Each of these gives whether it has filled in `found`.

static bool take_file(Documents *documents, FoundDocument *found) {
    documents->has_begun = true;
    found->error = documents->failure;
    if (documents->is_archive) {
        buffer_add(&documents->name, documents->path);
        return !enter_archive(documents, documents->input, &found->error);
    }
    found->input = documents->input;
    found->is_standard_input = documents->is_standard_input;
    return found->input != NULL || found->error.failed;
}

static bool leave_archive(Documents *documents, FoundDocument *found) {
    OpenArchive *archive = &documents->archives[--documents->depth];
    members_close(archive->members);
    if (documents->warnings != NULL && input_passed_trailing_bytes(archive->input)) {
        ReadReport report = {.repairs[REPAIR_TRAILING_BYTES].count = 1};
        messages_add_repairs(documents->warnings, found->name, &report);
    }
    return found->error.failed;
}

static bool take_member(Documents *documents, FoundDocument *found) {
    const SearchOptions *options = documents->options;
    OpenArchive *archive = &documents->archives[documents->depth - 1];
    Buffer *name = &documents->name;
    Error *error = &found->error;
    name->length = archive->name_length;
    name->failed = false;
    found->name = buffer_text(name);
    const char *stored_name = NULL;
    Input *member = members_next(archive->members, &stored_name, error);
    if (member == NULL)
        return leave_archive(documents, found);
    buffer_format(name, "!%s", stored_name);
    found->name = buffer_text(name);
    if (name->failed)
        return !error_memory(error);
    Selection selection =
        select_member(options, documents->read, name->data + archive->name_length + 1);
    if (!is_wanted(documents, member, stored_name, selection, error))
        return error->failed;
    if (options->archives && input_kind(member, error) == INPUT_ARCHIVE)
        return !enter_archive(documents, member, error);
    found->input = error->failed ? NULL : member;
    return true;
}

bool documents_next(Documents *documents, FoundDocument *found) {
    *found = (FoundDocument){.name = documents->path};
    bool is_found = !documents->has_begun && take_file(documents, found);
    while (!is_found && documents->depth > 0)
        is_found = take_member(documents, found);
    documents->counts.searched += is_found;
    return is_found;
}

void documents_close(Documents *documents) {
    while (documents->depth > 0)
        members_close(documents->archives[--documents->depth].members);
    buffer_free(&documents->name);
    *documents = (Documents){0};
}
