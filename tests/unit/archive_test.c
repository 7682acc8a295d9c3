// Cuts and flips bytes in small archives. Each then gives all its documents or an error: never
// fewer in silence.
#include "input/open.h"
#include "support/check.h"
#include "support/packers.h"

static Libraries *libraries;

static const PackedFile files[] = {
    {"a.xml", "<a>first, first, first</a>"},
    {"notes.txt", "no markup"},
    {"d/declared", "<?xml version='1.0'?><a>second</a>"},
    {"z.xml", "<a>last</a>"},
};
static const char documents[] =
    "<a>first, first, first</a><?xml version='1.0'?><a>second</a><a>last</a>";

static const Compression compressions[] = {COMPRESSION_GZIP, COMPRESSION_BZIP2, COMPRESSION_XZ,
                                           COMPRESSION_ZSTD};

static void append_text(Input *input, Buffer *out, Error *error) {
    enum { SIZE = 1000 };
    for (ptrdiff_t count; buffer_reserve(out, SIZE) &&
                          (count = input_read(input, out->data + out->length, SIZE, error)) > 0;)
        out->length += (size_t)count;
}

// Joins the members that a search would take.
static void read_documents(Str archive, Buffer *out, Error *error) {
    const ReadOptions options = {.libraries = libraries};
    Input *input = input_from_memory(archive, 0, &options, error), *member;
    Members *members =
        input_kind(input, error) == INPUT_ARCHIVE ? members_open(input, error) : NULL;
    if (members == NULL)
        error_set(error, "not an archive");
    const char *name;
    while (members != NULL && (member = members_next(members, &name, error)) != NULL) {
        bool is_wanted = name_suggests_xml(name, &options);
        if (is_wanted || (input_declares_xml(member, &is_wanted, error) && is_wanted))
            append_text(member, out, error);
    }
    members_close(members);
    input_close(input);
}

static void expect_all_or_error(Str archive, const char *what, size_t place) {
    Buffer got = {0};
    Error error = {0};
    read_documents(archive, &got, &error);
    CHECK_THAT(error.failed || str_equal(buffer_text(&got), str_from(documents)), "%s at %zu: %.*s",
               what, place, STR_SHOWN(buffer_text(&got)));
    CHECK_THAT(strstr(error.message, "memory") == NULL, "%s at %zu: %s", what, place,
               error.message);
    buffer_free(&got);
}

// `has_checksums` is false for a tar file, where only the headers have one.
static void damage(Buffer *archive, bool has_checksums, const char *what) {
    Buffer got = {0};
    Error error = {0};
    read_documents(buffer_text(archive), &got, &error);
    CHECK_THAT(!error.failed && str_equal(buffer_text(&got), str_from(documents)), "%s: %s", what,
               error.message);
    buffer_free(&got);
    Random random = random_seeded(archive->length);
    for (size_t place = 0; place < archive->length; place++) {
        if (random_below(&random, 100) >= scaled(has_checksums ? 100 : 30))
            continue;
        expect_all_or_error((Str){archive->data, place}, what, place);
        // Each member here has one block of header and one of data.
        if (!has_checksums && place / 512 % 2 == 1 && place / 1024 < COUNT_OF(files))
            continue;
        const char flips[] = {0x20, (char)(1 << random_below(&random, 8)), (char)0xFF};
        for (size_t i = 0; i < COUNT_OF(flips); i++) {
            archive->data[place] ^= flips[i];
            expect_all_or_error(buffer_text(archive), what, place);
            archive->data[place] ^= flips[i];
        }
    }
}

static void damage_format(const char *format, const char *options, bool has_checksums) {
    Buffer archive = {0};
    if (pack_archive(format, options, files, COUNT_OF(files), &archive))
        damage(&archive, has_checksums, options[0] != '\0' ? options : format);
    buffer_free(&archive);
}

static void a_damaged_zip_file_loses_nothing_in_silence(void) {
    damage_format("zip", "zip:compression=deflate", true);
    damage_format("zip", "zip:compression=store", true);
    damage_format("zip", "zip:zip64", true);
}

static void a_damaged_7z_file_loses_nothing_in_silence(void) {
    damage_format("7zip", "7zip:compression=deflate", true);
    damage_format("7zip", "7zip:compression=copy", true);
}

static void a_damaged_tar_file_loses_nothing_in_silence(void) {
    damage_format("ustar", "", false);
    damage_format("v7tar", "", false);
}

static void a_damaged_compressed_tar_file_loses_nothing_in_silence(void) {
    for (size_t i = 0; i < COUNT_OF(compressions); i++) {
        Buffer tar = {0}, packed = {0};
        if (pack_archive("pax", "", files, COUNT_OF(files), &tar) &&
            pack(compressions[i], buffer_text(&tar), false, &packed))
            damage(&packed, true, "compressed tar");
        buffer_free(&tar);
        buffer_free(&packed);
    }
}

// Whether the input, or the first member if it is an archive, is passed over without an error.
static bool is_skipped(Str packed) {
    const ReadOptions options = {.libraries = libraries};
    Error error = {0};
    Input *input = input_from_memory(packed, 0, &options, &error);
    Members *members =
        input_kind(input, &error) == INPUT_ARCHIVE ? members_open(input, &error) : NULL;
    const char *name;
    Input *document = members != NULL ? members_next(members, &name, &error) : input;
    bool declared = false;
    if (!error.failed && document != NULL)
        input_declares_xml(document, &declared, &error);
    members_close(members);
    input_close(input);
    return !declared && !error.failed;
}

// Damage to the magic number makes a file of another kind, so the flips begin after it.
static void damage_start(Buffer *packed, const char *what) {
    CHECK_THAT(!is_skipped(buffer_text(packed)), "%s", what);
    Random random = random_seeded(packed->length);
    for (size_t place = COMPRESSION_MAGIC_MAX; place < 200; place++) {
        if (random_below(&random, 100) >= scaled(100))
            continue;
        char flip = (char)(1 << random_below(&random, 8));
        packed->data[place] ^= flip;
        CHECK_THAT(!is_skipped(buffer_text(packed)), "%s at %zu", what, place);
        packed->data[place] ^= flip;
    }
    buffer_free(packed);
}

static void damage_to_the_declaration_of_a_long_document_is_noticed(void) {
    Buffer text = {0}, packed = {0};
    buffer_add(&text, STR("<?xml version='1.0'?><r>"));
    for (int i = 0; i < 20000; i++)
        buffer_format(&text, "<a>%d</a>", i);
    buffer_format(&text, "</r>");
    static const char *const formats[][2] = {{"zip", "zip:compression=store"},
                                             {"zip", "zip:compression=deflate"},
                                             {"7zip", "7zip:compression=copy"}};
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        if (pack_archive(formats[i][0], formats[i][1], &(PackedFile){"declared", text.data}, 1,
                         &packed))
            damage_start(&packed, formats[i][1]);
    for (size_t i = 0; i < COUNT_OF(compressions); i++)
        if (pack(compressions[i], buffer_text(&text), false, &packed))
            damage_start(&packed, "compressed");
    buffer_free(&text);
}

int main(void) {
    static const Test tests[] = {
        TEST(a_damaged_zip_file_loses_nothing_in_silence),
        TEST(a_damaged_7z_file_loses_nothing_in_silence),
        TEST(a_damaged_tar_file_loses_nothing_in_silence),
        TEST(a_damaged_compressed_tar_file_loses_nothing_in_silence),
        TEST(damage_to_the_declaration_of_a_long_document_is_noticed),
    };
    libraries = libraries_new();
    int status = run_tests(tests, COUNT_OF(tests));
    libraries_free(libraries);
    return status;
}
