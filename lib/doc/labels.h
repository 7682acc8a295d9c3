// Finds the label for a name, adding it to the document if it is new.
#pragma once

#include "doc/document.h"

#define NO_TAG UINT32_MAX

// Gives the tag (see Document.tags), or NO_TAG when memory runs out. Of `label` it reads the kind,
// name, uri, bound and is_id; an empty URI may have NULL data.
uint32_t document_tag(Document *document, Label label);
