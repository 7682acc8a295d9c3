// The XPath that leads to one node, such as /a[1]/p:b[2]/@c.
#pragma once

#include "doc/document.h"

// The document has ordinals. `scratch` is memory to reuse; its owner frees it.
void put_path(Buffer *out, const Document *document, Node node, NodeList *scratch);
// Where a node begins; an attribute has its element's line. The document has lines.
uint64_t node_line(const Document *document, Node node);
