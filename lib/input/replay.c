// A file is unpacked and converted afresh. What can be read only once is recorded after it has been
// unpacked and converted, and then played back.
#include "input/replay.h"

#include "base/invariant.h"
#include "input/input_state.h"

struct KeptInput {
    Input *open; // or NULL for a file that is reopened, which was like this:
    FileStamp stamp;
};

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
    if (input->text != NULL)
        input->text->position = input_text_origin(input);
    if (input->recorder != NULL)
        return recorder_rewind(input->recorder, error);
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

static bool refuse_change(Error *error) {
    return error_set(error, "the input changed between two readings");
}

bool replay_meet(Replay *replay, Input *input, bool reopens, Error *error) {
    if (replay->met < replay->kept.count) {
        const KeptInput *then = &replay->kept.items[replay->met++];
        if (!reopens)
            return input_rewind(input, error);
        input->file->must_not_change = true;
        return file_stamps_equal(input->file->stamp, then->stamp) || refuse_change(error);
    }
    if (!replay->keeps)
        return true;
    if (!ARRAY_RESERVE(replay->kept, replay->met + 1))
        return error_memory(error);
    if (!reopens && !input_keep(input, error))
        return false;
    input->other_owners += !reopens;
    replay->kept.items[replay->met++] =
        reopens ? (KeptInput){.stamp = input->file->stamp} : (KeptInput){.open = input};
    replay->kept.count++;
    return true;
}

bool replay_find_open(Replay *replay, bool reopens, Input **input, Error *error) {
    bool is_known = replay->met < replay->kept.count;
    Input *open = is_known ? replay->kept.items[replay->met].open : NULL;
    if (is_known ? reopens != (open == NULL) : replay->has_met_all)
        return refuse_change(error);
    if (open != NULL)
        open->other_owners++;
    *input = open;
    return true;
}

bool replay_end(Replay *replay, Error *error) {
    replay->has_met_all = true;
    return replay->met == replay->kept.count || refuse_change(error);
}

void replay_restart(Replay *replay) {
    assert(replay->keeps);
    replay->is_rereading = true;
    replay->met = 0;
}

void replay_stop_keeping(Replay *replay) {
    if (!replay->keeps || replay->is_rereading)
        return;
    replay->keeps = false;
    for (size_t i = 0; i < replay->kept.count; i++)
        if (replay->kept.items[i].open != NULL)
            input_stop_keeping(replay->kept.items[i].open);
}

void replay_seal(Replay *replay) {
    for (size_t i = 0; i < replay->kept.count; i++)
        if (replay->kept.items[i].open != NULL && replay->kept.items[i].open->recorder != NULL)
            replay->kept.items[i].open->recorder->is_sealed = true;
}

void replay_free(Replay *replay) {
    for (size_t i = 0; i < replay->kept.count; i++)
        input_close(replay->kept.items[i].open);
    free(replay->kept.items);
}
