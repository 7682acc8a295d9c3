// What the name of a file says of its content. The test for XML is declared in open.h.
#pragma once

#include <stdbool.h>

bool name_suggests_html(const char *path);
