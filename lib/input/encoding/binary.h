// Knows the binary formats that are mistaken for XML, since they hold the same trees and often have
// the same file names.
#pragma once

#include "input/source/source.h"

// Fails if the source begins as one of them, and names it and a tool that turns it into XML. It
// waits for no more than four bytes, unless they begin such a format.
bool binary_rule_out(Source *source, Error *error);
// The same for the encoding in an XML declaration, since Fast Infoset may begin with one.
bool binary_rule_out_declared(Str encoding, Error *error);
