// A DOCTYPE makes no node. All that it decides for the tree is quirks mode, where a table does not
// close an open p.
#pragma once

#include "base/str.h"

// `text` is what stands between "<!DOCTYPE" and ">".
bool html_doctype_is_quirky(Str text);
