// Finds the label for a name, adding it to the document if it is new.
#pragma once

#include "doc/document.h"

#define NO_TAG UINT32_MAX

// Gives the tag (see Document.tags), or NO_TAG when memory runs out. `uri` is that of the name, or
// for a namespace node or a declaration the one it binds.
uint32_t document_tag(Document *document, NodeKind kind, Str name, Str uri, bool is_id);
