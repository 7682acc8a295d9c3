// Reads an input again. A file is opened afresh from its first byte. What can be read only once is
// recorded after it has been unpacked and converted, and then played back.
#include "input/input_state.h"

#include "base/invariant.h"

bool input_can_rewind(const Input *input) {
    return input->memory != NULL || (input->file != NULL && file_is_seekable(input->file));
}

bool input_keep(Input *input, Error *error) {
    if (input->keepers++ > 0 || input_can_rewind(input))
        return true;
    if (input->recorder != NULL) {
        assert(recorder_position(input->recorder) == 0);
        if (!recorder_give_back(input->recorder, error))
            return false;
        input->recorder->is_recording = true;
        return true;
    }
    // A failure here is the input's own, which its reader will meet and report.
    if (input_unpack(input, &(Error){0}) && !input->is_archive)
        input_decode(input, &(Error){0});
    input->recorder = recorder_open(input->top, error);
    input->keepers -= input->recorder == NULL;
    return input->recorder != NULL;
}

void input_stop_keeping(Input *input) {
    assert(input->keepers > 0);
    if (--input->keepers == 0 && input->recorder != NULL)
        recorder_stop(input->recorder);
}

bool input_rewind(Input *input, Error *error) {
    assert(input_can_rewind(input) || input->keepers > 0);
    if (input->recorder != NULL) {
        recorder_rewind(input->recorder);
        return true;
    }
    while (input->top->below != NULL)
        input->top = source_pop(input->top);
    input->stage = STAGE_OPENED;
    input->unpacked = NULL;
    input->fault = (Error){0};
    if (input->memory != NULL) {
        memory_source_rewind(input->memory);
        return true;
    }
    input->file->must_not_change = true;
    return file_check_unchanged(input->file, error) &&
           file_seek(input->file, input->file->start, error);
}

bool input_check_unchanged(const Input *input, Error *error) {
    return input->file == NULL || !file_is_seekable(input->file) ||
           file_check_unchanged(input->file, error);
}
