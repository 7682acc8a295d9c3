// The temporary files that have a name at the moment, so that a signal handler can remove them.
#pragma once

typedef struct Temporaries Temporaries;
