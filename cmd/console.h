// Standard output and standard error, and the progress line that shares a terminal with them.
// One thread at a time may print; the progress line looks after itself.
#pragma once

#include "base/buffer.h"

enum { STATUS_MATCH = 0, STATUS_NO_MATCH = 1, STATUS_ERROR = 2 };

void console_init(void);
// From now on whatever is printed tells of a failed check, so a closed pipe gives status 1.
// `descriptor` may be standard error; as for a note, no other failure to write there counts.
void console_print_findings_to(int descriptor);
// Buffered. A closed pipe ends the process silently, and any other failure with an error.
void console_print(Str text);
void console_flush(void);
// To standard error, after all that was printed. A failed buffer becomes "out of memory".
void console_note(const Buffer *lines);
// Makes the status 2, also if a closed pipe ends the process.
void console_count_error(void);
// Flushes, and gives `status` unless the output could not be completed.
int console_close(int status);

// Shows one line on standard error until the next output, or takes it away if it is empty.
void console_status(Str line);
