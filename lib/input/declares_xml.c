// Tells whether a file or member whose name says nothing is XML, by its declaration.
//
// Damage can turn "<?xml" into "<?xnl", and only a checksum at the end of the packed data shows it.
// Unpacking every log and film to its end would cost too much, so that is done only for what begins
// like XML in other ways.
#include "input/input_state.h"

// How much of a packed file is unpacked to see what it holds.
enum { EXAMINED_SIZE = 32000 };

// Whether it is text with a part of a tag in it. NULs do not count, for the sake of UTF-16.
static bool resembles_xml(Str head) {
    size_t characters = 0, controls = 0;
    bool has_tag = false;
    char previous = '\0';
    for (size_t i = 0; i < head.length; i++) {
        char c = head.data[i];
        if (c == '\0')
            continue;
        characters++;
        controls += (unsigned char)c < ' ' && !is_space(c);
        has_tag |= (previous == '<' && (c == '/' || c == '?')) ||
                   (c == '>' && (previous == '/' || previous == '?'));
        previous = c;
    }
    // In compressed or random bytes, one in nine is a control character.
    return has_tag && controls <= characters / 50;
}

// Fails unless the lack of a declaration can be believed.
static bool confirm_undeclared(Input *input, bool needs_checksum, Error *error) {
    Source *unpacked = input->unpacked;
    // Bytes that were never packed are as they were written, so an image need not be decoded.
    if (input->file != NULL && !input->is_compressed && !unpacked->fault.failed)
        return true;
    Str head = str_trim(source_peek(input_source(input), 1));
    bool rules_out_declaration = head.length > 3 && !str_starts_with(STR("<?xml"), head);
    if (needs_checksum)
        source_skip_to_end(unpacked);
    // A log file that was merely cut short has the right bytes up to the cut.
    bool is_head_right =
        !unpacked->fault.from_system && !unpacked->gave_wrong_bytes && !input->has_checksum;
    return (is_head_right && rules_out_declaration) || source_is_sound(unpacked, error);
}

bool input_declares_xml(Input *input, bool *declared, Error *error) {
    *declared = false;
    if (input->is_named_as_dtd || input->links_to_other_format)
        return true;
    if (!input_unpack(input, error))
        return false;
    if (input->is_archive)
        return true;
    // This comes before decoding, since damage can suggest the wrong encoding.
    bool needs_checksum = (input->is_compressed || input->has_checksum) &&
                          resembles_xml(source_peek(input->unpacked, EXAMINED_SIZE));
    Error fault = {0};
    input_decode(input, &fault);
    *declared = input->encoding.has_declaration;
    if (*declared)
        return true;
    // Of the faults in decoding, only the system's matter: the file need not be text at all.
    if (fault.from_system)
        return error_copy(error, &fault);
    return confirm_undeclared(input, needs_checksum, error);
}
