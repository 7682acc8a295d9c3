// The XPath that leads to one node, such as /a[1]/p:b[2]/@c.
#pragma once

#include "doc/document.h"

// The document has ordinals. `scratch` is memory to reuse; its owner frees it.
void put_path(Buffer *out, const Document *document, Node node, NodeList *scratch);
