// Gives a new file the owner, extended attributes and mode of an old one.
#pragma once

#include <stdbool.h>

// Both are descriptors. An owner, a group or an attribute that this process may not give is passed
// over; the mode and an access control list never are. Sets errno if it fails.
// It must follow the last write, which would clear the setuid bit.
bool metadata_copy(int from, int to);
