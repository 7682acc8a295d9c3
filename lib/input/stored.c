#include "input/stored.h"

#include "input/input_state.h"

const File *input_file(const Input *input) {
    return input->file;
}

bool input_is_compressed(const Input *input) {
    return input->is_compressed;
}

bool input_is_archive(const Input *input) {
    return input->is_archive;
}
