// A document, on which random edits are made, or which is reformatted. The result is the plain
// model's; see support/edits.h. What is no document only seeds a random one.
#include "base/utf8.h"
#include "fuzz/fuzz.h"
#include "support/random_edits.h"

// The case chooses the encoding and the mark. NULs and blank input are the parsers' business.
static bool suits(Str text) {
    return utf8_valid_length(text) == text.length && str_starts_with(str_trim(text), STR("<")) &&
           memchr(text.data, '\0', text.length) == NULL &&
           str_find(text, STR("encoding")) == NULL && str_find(text, STR("\uFEFF")) == NULL;
}

static EditOutcome try_document(Str document, Random *random, Arena *arena) {
    EditCase test = random_case(random, document, arena);
    if (random_chance(random, 85))
        add_random_edits(random, &test, arena);
    EditOutcome outcome = check_edits(&test, random);
    if (outcome == EDIT_WRONG)
        abort();
    return outcome;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Arena arena = {0};
    Str text = plain_copy((Str){(const char *)data, size}, &arena);
    Random random = {hash_of(text)};
    if (!suits(text) || try_document(text, &random, &arena) == EDIT_NO_CASE)
        try_document(random_document_to_edit(&random, 1 + size / 4, &arena), &random, &arena);
    arena_free(&arena);
    return 0;
}
