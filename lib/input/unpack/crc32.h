// The checksum of gzip and zip, through zlib.
#pragma once

#include "base/libraries.h"

// *crc begins as 0. Fails only if zlib cannot be loaded.
bool crc32_add(Libraries *libraries, uint32_t *crc, Str bytes, Error *error);
