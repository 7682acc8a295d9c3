// Sees to it that a run which is cut short leaves no temporary file.
#pragma once

#include "base/temporaries.h"

// From now on a signal that would end the process first removes these files. It is never NULL.
Temporaries *signals_guard_temporaries(void);
// For whatever else ends the process while threads are at work: _exit, or a handler that has taken
// the place of this one. The process must then end.
void signals_remove_temporaries(void);
