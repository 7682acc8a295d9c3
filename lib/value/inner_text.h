// inner-text(): the text of a node as a reader of HTML sees it, without regard to CSS.
#pragma once

#include "value/environment.h"

// The document has the node's ancestors, since one may be a pre. The result lies in the scratch
// arena, and has NULL data when memory has run out.
Str inner_text(Environment *environment, Node node);
