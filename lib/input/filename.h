// What the name of a file says of its content. The test for XML is declared in open.h.
#pragma once

#include <stdbool.h>

bool name_suggests_html(const char *path);
// A DTD or a part of one may begin with what looks like an XML declaration.
bool name_suggests_dtd(const char *path);
