#include "read/libxml2/dtd_load.h"

#include "read/libxml2/parse.h"

// The cache is emptied when it passes either of these.
enum { MOST_CACHED_DOCTYPES = 64, MOST_CACHED_BYTES = 1 << 20 };

// Tables depend on these as well as on the text. A run has one set of options, but tests do not.
enum { STRICT = 1, STANDALONE = 2, WITH_FILE = 4, ONLY_CHECKS = 8, VARIANTS = 16 };

// One for the run, in Libraries.dtd_tables and under its lock.
typedef struct {
    bool has_files;
    Buffer files; // this and the next are as in DtdFiles
    uint64_t *lines_before;
    const Dtd *file_tables[VARIANTS]; // of the file alone, or NULL
    Interner doctypes;                // their texts, in the space of their variant
    ARRAY(const Dtd *) tables;        // by the id of a DOCTYPE
    size_t bytes;                     // of those texts
} Cache;

static void forget_doctypes(Cache *cache) {
    for (size_t i = 0; i < cache->tables.count; i++)
        dtd_release(cache->tables.items[i]);
    cache->tables.count = cache->bytes = 0;
    intern_clear(&cache->doctypes);
}

static void free_cache(void *memory) {
    Cache *cache = memory;
    forget_doctypes(cache);
    for (size_t i = 0; i < VARIANTS; i++)
        dtd_release(cache->file_tables[i]);
    buffer_free(&cache->files);
    free(cache->lines_before);
    intern_free(&cache->doctypes);
    free(cache->tables.items);
    free(cache);
}

static void unlock_cache(const ReadOptions *options) {
    pthread_mutex_unlock(&options->libraries->dtd_tables_lock);
}

// NULL, with nothing locked, when memory runs out.
static Cache *lock_cache(const ReadOptions *options) {
    Libraries *libraries = options->libraries;
    pthread_mutex_lock(&libraries->dtd_tables_lock);
    if (libraries->dtd_tables == NULL) {
        libraries->dtd_tables = calloc(1, sizeof(Cache));
        libraries->free_dtd_tables = free_cache;
    }
    Cache *cache = libraries->dtd_tables;
    if (cache == NULL)
        unlock_cache(options);
    return cache;
}

static unsigned variant_of(const ReadOptions *options, const Doctype *doctype) {
    return (options->strict ? STRICT : 0) | (doctype->standalone ? STANDALONE : 0) |
           (options->dtd_count > 0 ? WITH_FILE : 0) | (options->only_checks ? ONLY_CHECKS : 0);
}

static const Dtd *find_cached(const ReadOptions *options, const Doctype *doctype) {
    Cache *cache = lock_cache(options);
    if (cache == NULL)
        return NULL;
    uint32_t id = intern_find(&cache->doctypes, variant_of(options, doctype), doctype->text);
    const Dtd *dtd = id != NOT_INTERNED ? dtd_retain(cache->tables.items[id]) : NULL;
    unlock_cache(options);
    return dtd;
}

// Without the memory for it, the DOCTYPE is just parsed again next time.
static void add_to_cache(const ReadOptions *options, const Doctype *doctype, const Dtd *dtd) {
    Cache *cache = lock_cache(options);
    if (cache == NULL)
        return;
    if (cache->tables.count >= MOST_CACHED_DOCTYPES || cache->bytes > MOST_CACHED_BYTES)
        forget_doctypes(cache);
    size_t count = cache->tables.count;
    if (ARRAY_RESERVE(cache->tables, count + 1) &&
        intern(&cache->doctypes, variant_of(options, doctype), doctype->text) == count) {
        cache->tables.items[cache->tables.count++] = dtd_retain(dtd);
        cache->bytes += doctype->text.length;
    }
    unlock_cache(options);
}

bool dtd_files_get(const ReadOptions *options, DtdFiles *files, Error *error) {
    Cache *cache = lock_cache(options);
    if (cache == NULL)
        return error_memory(error);
    if (cache->lines_before == NULL)
        cache->lines_before = calloc(options->dtd_count, sizeof *cache->lines_before);
    if (!cache->has_files) {
        buffer_free(&cache->files);
        cache->has_files = cache->lines_before != NULL
                               ? dtd_files_read(options, &cache->files, cache->lines_before, error)
                               : error_memory(error);
    }
    bool has_files = cache->has_files;
    *files = (DtdFiles){buffer_text(&cache->files), cache->lines_before};
    unlock_cache(options);
    return has_files;
}

// One parse of declarations: what it is given, and what comes of it.
typedef struct {
    const ReadOptions *options;
    Doctype doctype;
    DtdSources sources;
    const Dtd *dtd;
    bool has_parameter_entities;
    Error error;
} Load;

static DtdStatus run_libxml2(Load *load, Str text, DtdSources sources) {
    const ReadOptions options = {.strict = load->options->strict,
                                 .only_checks = load->options->only_checks,
                                 .dtds = load->options->dtds,
                                 .dtd_count = load->options->dtd_count,
                                 .libraries = load->options->libraries};
    Reading reading = {.input = input_from_memory(text, 0, &options, &load->error),
                       .options = &options,
                       .consumer = &IDLE_CONSUMER,
                       .report = &(ReadReport){0},
                       .error = &load->error,
                       .projection = &(Projection){0}};
    if (reading.input == NULL)
        return DTD_FAILED;
    Parse parse;
    if (parse_begin(&parse, &reading, load->doctype.position)) {
        parse.sources = sources;
        parse.sources.fixed_limit = load->doctype.allowance;
        if (parse_item(&parse, ITEM_DOCTYPE, 0, load->doctype.standalone) &&
            parse_peek(&parse, parse.invocation.end, 1).length > 0)
            parse_fail(&parse, parse.invocation.end, "malformed DTD: text follows its end");
    }
    load->dtd = parse.over ? NULL : dtd_retain(parse.dtd);
    load->has_parameter_entities = parse.has_parameter_entities;
    bool malformed = parse.malformed;
    parse_finish(&parse);
    input_close(reading.input);
    return load->dtd != NULL ? DTD_LOADED : malformed ? DTD_MALFORMED : DTD_FAILED;
}

static DtdStatus parse_declarations(Load *load) {
    Str text = load->doctype.text.length > 0 ? load->doctype.text : STR("<!DOCTYPE d SYSTEM 'd'>");
    DtdSources sources = load->sources;
    if (load->options->strict ||
        !(has_control_characters(text) || has_control_characters(sources.files.text)) ||
        has_control_stand_ins(text) || has_control_stand_ins(sources.files.text))
        return run_libxml2(load, text, sources);
    Buffer hidden_text = {0}, hidden_file = {0};
    hide_control_characters(text, &hidden_text);
    hide_control_characters(sources.files.text, &hidden_file);
    sources.hides_controls = true;
    if (sources.files.text.data != NULL)
        sources.files.text = buffer_text(&hidden_file);
    DtdStatus status = DTD_FAILED;
    if (hidden_text.failed || hidden_file.failed)
        error_memory(&load->error);
    else
        status = run_libxml2(load, buffer_text(&hidden_text), sources);
    buffer_free(&hidden_text);
    buffer_free(&hidden_file);
    return status;
}

// The tables of the --dtd file alone, which last as long as the cache. Other threads wait while
// they are made. NULL if that fails, which may only be for want of a document's parameter entities.
static const Dtd *tables_of_file(const Load *whole) {
    Cache *cache = lock_cache(whole->options);
    if (cache == NULL)
        return NULL;
    const Dtd **tables = &cache->file_tables[variant_of(whole->options, &whole->doctype)];
    if (*tables == NULL) {
        Load load = *whole;
        load.doctype.text = STR("");
        if (parse_declarations(&load) == DTD_LOADED)
            *tables = load.dtd;
    }
    const Dtd *dtd = *tables;
    unlock_cache(whole->options);
    return dtd;
}

// Parses only the DOCTYPE, and lays its tables over those of the file. That is wrong, and gives
// NULL, if the DOCTYPE changes what the file declares: through a parameter entity, or through a
// general one that the file refers to. A fault gives NULL too, and is met again by the caller.
static const Dtd *load_over_file(const Load *whole) {
    const Dtd *base = tables_of_file(whole);
    if (base == NULL || whole->doctype.text.length == 0)
        return dtd_retain(base);
    Load load = *whole;
    load.sources = (DtdSources){.base = base};
    if (parse_declarations(&load) == DTD_LOADED && !load.has_parameter_entities &&
        !dtd_changes_base(load.dtd))
        return load.dtd;
    dtd_release(load.dtd);
    return NULL;
}

static DtdStatus load_afresh(Load *load) {
    if (load->options->dtd_count == 0)
        return parse_declarations(load);
    if (!dtd_files_get(load->options, &load->sources.files, &load->error))
        return DTD_FAILED;
    load->dtd = load_over_file(load);
    return load->dtd != NULL ? DTD_LOADED : parse_declarations(load);
}

DtdStatus dtd_load(const ReadOptions *options, const Doctype *doctype, const Dtd **dtd,
                   Error *error) {
    Load load = {.options = options, .doctype = *doctype, .dtd = find_cached(options, doctype)};
    DtdStatus status = DTD_LOADED;
    if (load.dtd == NULL && (status = load_afresh(&load)) == DTD_LOADED)
        add_to_cache(options, doctype, load.dtd);
    if (status == DTD_LOADED && dtd_summary(load.dtd).cost > doctype->allowance) {
        dtd_release(load.dtd);
        error_at(&load.error, doctype->position, EXPANSION_LIMIT_MESSAGE);
        status = DTD_FAILED;
    }
    *dtd = status == DTD_LOADED ? load.dtd : NULL;
    if (status != DTD_LOADED)
        error_copy(error, &load.error);
    return status;
}
