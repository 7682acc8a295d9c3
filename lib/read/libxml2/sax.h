// Reads XML with libxml2 alone, through SAX2, for --parser=libxml2. It is the reference that the
// scanner is tested against.
#pragma once

#include "xml/reading.h"

// It delivers every node, whatever the projection. Unless strict it has the scanner's tolerances,
// except for control characters; it repairs nothing. Gives false if the reading is over early: by a
// fault, or at the consumer's wish.
bool sax_read_all(const Reading *reading);
