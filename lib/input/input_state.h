// What the files that make up an Input share.
#pragma once

#include "input/archive/archive.h"
#include "input/encoding/encoding.h"
#include "input/open.h"
#include "input/source/memory.h"
#include "input/source/recorder.h"
#include "input/text.h"

// The stack of sources is built only as far as it is needed.
typedef enum {
    STAGE_OPENED,   // nothing has been read
    STAGE_UNPACKED, // the decompressors are in place, and it is known whether this is an archive
    STAGE_DECODED,  // so is the converter
} Stage;

struct Input {
    const ReadOptions *options;
    unsigned threads;
    // Where the bytes come from. Neither is set for a member of an archive.
    File *file;
    MemorySource *memory;

    Stage stage;
    Source *top;        // of the stack, but for the recorder
    Source *unpacked;   // from STAGE_UNPACKED on: the file, or the last decompressor
    bool is_compressed; // from STAGE_UNPACKED on, as the next two
    bool is_archive;
    ArchiveFormat format;
    Encoding encoding; // from STAGE_DECODED on
    Error fault;       // met while building the stack

    unsigned other_owners; // how many calls of input_close will leave it open
    atomic_uint keepers;   // calls of input_keep that input_stop_keeping has yet to match
    Recorder *recorder;    // above the top, if it was kept and can be read only once; or NULL
    uint64_t last_encoding_change; // the recorder's position at the last input_next_document
    InputText *text;               // or NULL
    InputText *raw; // with keeps_original, the unpacked bytes if they are converted; or NULL

    bool may_stall; // it comes from a pipe or a terminal, or its archive does
    bool may_be_empty;
    bool is_named_as_xml, is_named_as_dtd;
    bool has_checksum;          // as in ArchiveEntry
    bool links_to_other_format; // it is a hard link to a member that has no XML declaration
};

// `name` may be NULL. Takes `source` over, even on failure.
Input *input_new(Source *source, const char *name, const ReadOptions *options, Error *error);
// Each builds the stack up to its stage, if that is still to do.
bool input_unpack(Input *input, Error *error);
bool input_decode(Input *input, Error *error);
// As encoding_detect, but it also provides `raw`. A failure goes to `fault`.
void input_detect_keeping_raw(Input *input);
void input_free_raw(Input *input);

// The source from which the input is read.
static inline Source *input_source(const Input *input) {
    return input->recorder != NULL ? &input->recorder->source : input->top;
}

// The file, if the input's bytes are simply its bytes.
static inline File *input_bare_file(const Input *input) {
    return input->file != NULL && input_source(input) == &input->file->source ? input->file : NULL;
}
