// gzip through zlib. libarchive reads it too, but does not verify its checksum.
#pragma once

#include "read/options.h"
#include "read/source.h"

Source *gzip_open(Source *below, Libraries *libraries, Error *error);
