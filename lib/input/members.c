// The entries of an archive as Inputs, less those that a directory would not hold as files.
#include "input/input_state.h"

#include "base/invariant.h"

#include <stdlib.h>

enum { NAME_SET_BITS = 1 << 22, LONGEST_SYMLINK = 4096 };

struct Members {
    const Input *input;
    Archive *archive;
    Input *member; // the last one given out, or NULL
    // A tar file stores a hard link as a name alone. Whether that hides XML depends on the earlier
    // member that it names. This has a bit set, by a hash of its name, for each that had an XML
    // declaration or was not examined. Two names with one hash can only cause a needless error.
    uint8_t *may_be_xml; // NULL for other formats
    size_t member_bit;
};

static size_t bit_of_name(const char *name) {
    uint64_t hash = 0xCBF29CE484222325U; // FNV-1a
    for (; *name != '\0'; name++)
        hash = (hash ^ (unsigned char)*name) * 0x100000001B3U;
    return (size_t)((hash ^ hash >> 32) % NAME_SET_BITS);
}

Members *members_open(Input *archive, Error *error) {
    assert(archive->is_archive);
    bool has_links = archive->format == ARCHIVE_IS_TAR;
    Members *members = calloc(1, sizeof *members);
    if (members == NULL ||
        (has_links && (members->may_be_xml = calloc(NAME_SET_BITS / 8, 1)) == NULL)) {
        free(members);
        error_memory(error);
        return NULL;
    }
    const File *file = input_bare_file(archive);
    const ArchiveInput from = {.bytes = input_source(archive),
                               .file = file != NULL && file_is_seekable(file) ? file : NULL,
                               .threads = archive->threads,
                               .options = archive->options};
    members->input = archive;
    members->archive = archive_open(archive->format, from, error);
    if (members->archive != NULL)
        return members;
    members_close(members);
    return NULL;
}

// macOS stores the metadata of "d/a.xml" as "d/._a.xml" in a tar file, and under "__MACOSX/" in a
// zip file.
static bool is_apple_metadata(const ArchiveEntry *entry) {
    const char *slash = strrchr(entry->name, '/');
    Str base = str_from(slash != NULL ? slash + 1 : entry->name);
    return str_starts_with(str_from(entry->name), STR("__MACOSX/")) ||
           (str_starts_with(base, STR("._")) &&
            str_starts_with(source_peek(entry->bytes, 4), STR("\0\5\26\7")));
}

// What a symbolic link holds is a path, unlike a document whose mode is wrong.
static bool is_symlink(const ArchiveEntry *entry) {
    if (!entry->may_be_symlink)
        return false;
    Str content = source_peek(entry->bytes, LONGEST_SYMLINK);
    return content.length < LONGEST_SYMLINK && !entry->bytes->fault.failed &&
           memchr(content.data, '<', content.length) == NULL &&
           memchr(content.data, '\0', content.length) == NULL;
}

static void close_member(Members *members) {
    const Input *member = members->member;
    if (member != NULL && members->may_be_xml != NULL && !member->is_archive &&
        (member->stage != STAGE_DECODED || member->encoding.has_declaration))
        members->may_be_xml[members->member_bit / 8] |= 1U << members->member_bit % 8;
    input_close(members->member);
    members->member = NULL;
}

static bool may_be_xml(const Members *members, const char *name) {
    size_t bit = bit_of_name(name);
    return members->may_be_xml == NULL || (members->may_be_xml[bit / 8] >> bit % 8 & 1) != 0;
}

Input *members_next(Members *members, const char **name, Error *error) {
    close_member(members);
    ArchiveEntry entry;
    for (;;) {
        if (!members->archive->next(members->archive, &entry, error))
            return NULL;
        if (!is_apple_metadata(&entry) && !is_symlink(&entry))
            break;
        source_close(entry.bytes);
    }
    if (entry.has_lost_name && str_starts_with(source_peek(entry.bytes, 1), STR("<")))
        entry.name = "(no name).xml"; // so that it is searched
    Input *member = input_new(entry.bytes, entry.name, members->input->options, error);
    if (member == NULL)
        return NULL;
    member->threads = members->input->threads;
    member->may_stall = members->input->may_stall;
    member->may_be_empty = true; // office suites store empty .xml members
    member->has_checksum = entry.has_checksum;
    member->links_to_other_format =
        entry.link_target != NULL && !may_be_xml(members, entry.link_target);
    members->member_bit = bit_of_name(entry.name);
    *name = entry.name;
    return members->member = member;
}

void members_close(Members *members) {
    if (members == NULL)
        return;
    close_member(members);
    if (members->archive != NULL)
        members->archive->close(members->archive);
    free(members->may_be_xml);
    free(members);
}
