// --why for someone at a terminal who did not ask for it.
#pragma once

#include "settings.h"

// After no match in the one regular file searched, which has `size` bytes as UTF-8. The search
// kept nothing, so the file is read again; a failure then goes unmentioned.
void put_unasked_why(Buffer *out, const Settings *settings, uint64_t size);
