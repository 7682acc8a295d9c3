// How documents are read, and what came of reading one.
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct Libraries Libraries;

// One for the whole run, shared by its threads.
typedef struct {
    bool strict, recover;
    bool html;                       // parse every input as HTML, whatever its name
    bool libxml2_only;               // never use the scanner
    const char *encoding;            // or NULL
    const char *dtd;                 // a file's path, or NULL
    const char *kernel;              // a kernel's name, or NULL for the best
    size_t block_size;               // 0 for the default; tests make it tiny
    Libraries *libraries;            // loaded on first use
    atomic_uint_least64_t *progress; // or NULL: bytes taken from files and pipes are added to it
} ReadOptions;

typedef enum {
    REPAIR_AMPERSAND,
    REPAIR_LESS_THAN,
    REPAIR_ENTITY,
    REPAIR_BYTES,
    REPAIR_END_TAG,
    REPAIR_TRUNCATION,
    REPAIR_STRAY_TEXT,
    REPAIR_MARKUP,
    REPAIR_KINDS
} RepairKind;

typedef struct {
    uint64_t count, first_line;
} Repair;

typedef struct {
    bool used_libxml2;
    unsigned threads;
    uint64_t bytes;    // as UTF-8
    uint64_t expanded; // bytes that entities and attribute defaults have added
    Repair repairs[REPAIR_KINDS];
} ReadReport;

// What --recover did, as a phrase for a warning.
const char *repair_description(RepairKind kind);
