// The file that --dtd names. It is read once for the run, so it may be a pipe.
#pragma once

#include "base/error.h"
#include "base/str.h"
#include "read/options.h"

// As UTF-8. It lasts as long as options->libraries, and is empty after a failure.
Str dtd_file_text(const ReadOptions *options, Error *error);
