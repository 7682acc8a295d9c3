#include "support/generate.h"

#include "config.h"
#include "support/pick.h"

#ifdef XPQ_PCRE2
enum { HAS_REGEX = true };
#else
enum { HAS_REGEX = false };
#endif

static const char *any_name(Random *random) {
    return PICK("a", "a", "b", "b", "c");
}

static const char *any_value(Random *random) {
    return PICK("1", "1", "2", "2", "3", "0", "10", "2.5", "-1", "02", "x", "x", "y", "x y", " ",
                "\u00E9");
}

typedef struct {
    Random *random;
    Buffer *out;
    bool namespaces;
    unsigned ids;
} Writer;

static void write_attribute(Writer *writer, const char *name, unsigned percent) {
    if (random_chance(writer->random, percent))
        buffer_format(writer->out, " %s=\"%s\"", name,
                      random_chance(writer->random, 5) ? "" : any_value(writer->random));
}

static void write_attributes(Writer *writer, bool outermost) {
    Random *random = writer->random;
    if (writer->namespaces) {
        if (outermost)
            add(writer->out, " xmlns:p=\"urn:one\" xmlns:q=\"urn:two\"");
        else if (random_chance(random, 10))
            add(writer->out, PICK(" xmlns:p=\"urn:two\"", " xmlns:q=\"urn:one\""));
        if (random_chance(random, 15))
            add(writer->out, PICK(" xmlns=\"urn:one\"", " xmlns=\"urn:three\"", " xmlns=\"\""));
        write_attribute(writer, "p:k", 15);
    }
    write_attribute(writer, "k", 55);
    write_attribute(writer, "v", 30);
    if (random_chance(random, 8))
        buffer_format(writer->out, " xml:lang=\"%s\"", PICK("en", "EN-gb", "fr"));
    if (random_chance(random, 8))
        buffer_format(writer->out, " xml:id=\"n%u\"", ++writer->ids);
}

static const char *any_aside(Random *random) {
    return PICK("<!--x-->", "<!--2-->", "<?t 1?>", "<?u x?>");
}

// `nodes` counts the element itself.
static void write_element(Writer *writer, size_t nodes, size_t depth) {
    Random *random = writer->random;
    Buffer *out = writer->out;
    const char *prefix = writer->namespaces ? PICK("", "", "", "p:", "q:") : "";
    const char *name = any_name(random);
    buffer_format(out, "<%s%s", prefix, name);
    write_attributes(writer, depth == 0);
    if (nodes <= 1) {
        add(out, "/>");
        return;
    }
    add(out, ">");
    for (size_t left = nodes - 1, size; left > 0; left -= size) {
        size_t roll = random_below(random, 100);
        size = 1;
        if (roll < 25 || (nodes == 2 && roll < 70)) {
            add(out, any_value(random));
        } else if (roll >= 97) {
            add(out, PICK("<![CDATA[x]]>", "&amp;", "&#50;", "\n"));
        } else if (roll >= 90) {
            add(out, any_aside(random));
        } else {
            size += random_below(random, left > 3 && random_chance(random, 60) ? 3 : left);
            write_element(writer, size, depth + 1);
        }
    }
    buffer_format(out, "</%s%s>", prefix, name);
}

void generate_document(Random *random, size_t nodes, bool namespaces, Buffer *out) {
    add(out, random_chance(random, 10) ? any_aside(random) : "");
    write_element(&(Writer){random, out, namespaces, 0}, nodes, 0);
    add(out, random_chance(random, 10) ? any_aside(random) : "");
}

typedef struct {
    Random *random;
    Buffer *out;
    QueryFamily family;
    bool strict;
} Asker;

enum { QUERY_DEPTH = 3 };

static const char *any_step(const Asker *asker) {
    Random *random = asker->random;
    size_t roll = random_below(random, 100);
    if (roll < 25)
        return "%T%Q";
    if (roll < 35)
        return PICK("@k%q", "@k%q", "@v", "@*%q", "attribute::node()%q");
    if (roll < 41)
        return PICK("..", "..", ".");
    if (roll < 43 && asker->family == FAMILY_FULL && !asker->strict)
        return PICK("namespace::*%q", "namespace::p", "@p:k");
    return "%A::%T%Q";
}

static const char *any_node_test(const Asker *asker) {
    Random *random = asker->random;
    size_t roll = random_below(random, 100);
    if (roll < 4 && asker->family == FAMILY_FULL && !asker->strict)
        return PICK("p:a", "q:b", "p:*", "*:a");
    if (roll < 50)
        return any_name(random);
    if (roll < 96)
        return PICK("*", "*", "*", "*", "node()", "node()", "node()", "text()");
    return PICK("comment()", "processing-instruction()", "processing-instruction('t')");
}

static const char *any_predicate(const Asker *asker, int depth) {
    Random *random = asker->random;
    if (asker->family >= FAMILY_POSITIONS && random_chance(random, 45))
        return PICK("[1]", "[1]", "[%K]", "[%K]", "[last()]", "[last()]", "[last() - %K]",
                    "[position() %O %K]", "[position() %O %K]", "[%K %O position()]",
                    "[position() %O last()]", "[position() %O last() - 1]", "[last() %O %K]",
                    "[position() mod 2 = 1]", "[position() > 1 and position() <= %K]",
                    "[position() = 1 or position() = last()]", "[not(position() = %K)]",
                    "[position() %O %K and %B]", "[%B or position() = %K]", "[%C]",
                    "[last() div 2]");
    if (asker->family == FAMILY_FULL && depth > 0 && random_chance(random, 10))
        return PICK("[%N]", "[%S]", "[position() %O %N]");
    return "[%B]";
}

static const char *any_boolean(const Asker *asker, int depth) {
    Random *random = asker->random;
    if (depth <= 0)
        return PICK("%R", "%R", "not(%R)", "@k", "@k %O %L", ". %O %L");
    if (asker->family < FAMILY_FULL || random_chance(random, 40))
        return PICK("%R", "%R", "%R", "not(%R)", "not(%B)", "%B and %B", "%B or %B",
                    "(%B or %B) and %B", "%R %O %L", "%L %O %R", "@k %O %L", ". %O %L", "%P");
    if (!asker->strict && random_chance(random, 10))
        return HAS_REGEX && random_chance(random, 40)
                   ? PICK("matches(%S, '^[12]')", "matches(%S, 'X', 'i')")
                   : PICK("ends-with(%S, %S)", "exists(%X)", "empty(%X)");
    return PICK("%X %O %X", "%R %O %R", "@k %O %P/@k", "@k = %A::*/@k", "not(. %O %A::%T)",
                "%X %O %N", "%S %O %X", "%N %O %N", "%S %O %S", "(%V) %O (%V)", "count(%R) %O %K",
                "count(%A::%T) %O %K", "sum(%R/@k) %O %C", "contains(%S, %S)",
                "starts-with(%S, %S)", "boolean(%V)", "name() = 'a'", "lang('en')", "lang(%S)",
                "true()", "false()", "%X");
}

static const char *any_number(const Asker *asker, int depth) {
    Random *random = asker->random;
    if (depth <= 0)
        return PICK("%C", "%K", "number(@k)", "number()", "count(%R)", "position()", "last()");
    if (!asker->strict && random_chance(random, 12))
        return PICK("min(%X)", "max(%X)", "avg(%X)", "max(%R/@k)", "abs(%N)");
    return PICK("%C", "count(%X)", "count(%X)", "count(%X)", "sum(%X)", "sum(%P/@v[. > 0])",
                "number(%V)", "%N + %N", "%N - %N", "(%N) * (%V)", "(%N) div %C", "(%N) mod %K",
                "-(%N)", "floor(%N)", "ceiling(%N)", "round(%N)", "string-length(%S)",
                "string-length()");
}

static const char *any_string(const Asker *asker, int depth) {
    Random *random = asker->random;
    if (depth <= 0)
        return PICK("'%W'", "'%W'", "string()", "string(@k)", "name()", "''");
    if (!asker->strict && random_chance(random, 15))
        return HAS_REGEX && random_chance(random, 25)
                   ? "replace(%S, '([12])', '<$1>')"
                   : PICK("upper-case(%S)", "lower-case(%S)", "string-join(%X, ',')");
    return PICK("'%W'", "string(%X)", "string(%X)", "string(%V)", "name(%X)", "local-name(%X)",
                "local-name()", "namespace-uri(%X)", "concat(%S, %V)", "concat(%X, '-', %S)",
                "substring(%S, %N)", "substring(%S, %C, %N)", "substring-before(%S, %S)",
                "substring-after(%S, %S)", "normalize-space(%S)", "normalize-space()",
                "translate(%S, 'x12', 'y3')");
}

static const char *any_nodes(const Asker *asker, int depth) {
    Random *random = asker->random;
    if (depth <= 0 || random_chance(random, 65))
        return depth == QUERY_DEPTH || random_chance(random, 35) ? "%P" : "%R";
    if (!asker->strict && random_chance(random, 15))
        return PICK("distinct(%X)", "distinct(%P/@k)/..");
    return PICK("%X | %X", "%X | %X", "(%X)%p", "(%X | %X)%p", "(%X | %X)/%s", "(%X)%p/%s", "(/)",
                "id('n1 n2')", "id(%X)", "id(concat('n', %N))/%s");
}

static const char *any_query(const Asker *asker) {
    Random *random = asker->random;
    if (asker->family == FAMILY_FULL && random_chance(random, 65))
        return PICK("%X", "%X", "%V", "%V", "count(%P)", "sum(%P/@k)", "string(%P)", "%P %O %P",
                    "count(%P) + count(%P)", "boolean(%P)");
    if (asker->family >= FAMILY_POSITIONS && random_chance(random, 20))
        return PICK("(%P)[%K]", "(%P)[last()]", "(%P)%p%q", "(%P)[%K]/%s");
    return random_chance(random, 12) ? "%P | %P" : "%P";
}

// The grammar: a pattern for each symbol, in which %c stands for the symbol c.
static const char *any_pattern(const Asker *asker, char symbol, int depth) {
    Random *random = asker->random;
    switch (symbol) {
    case 'P': // an absolute path
        return PICK("//%T%Q", "//%T%Q", "//%T%Q/%s", "//%T%Q/%s", "//%T%Q/%R", "//%s",
                    "/descendant::%T%Q/%R", "/descendant::%T%Q", "/*/%R", "/*//%R");
    case 'R': // a relative path
        return PICK("%s", "%s", "%s", "%s", "%s", "%s/%s", "%s/%s", "%s/%s", ".//%s", "%s/%s/%s");
    case 's':
        return any_step(asker);
    case 'A':
        return PICK("self", "child", "descendant", "descendant-or-self", "following-sibling",
                    "following", "parent", "ancestor", "ancestor-or-self", "preceding-sibling",
                    "preceding");
    case 'T':
        return any_node_test(asker);
    case 'Q': // a step's predicates
        return depth <= 0 || random_chance(random, 100 - 13 * (unsigned)depth) ? "" : "%p%q";
    case 'q':
        return depth > 0 && random_chance(random, 20) ? "%p" : "";
    case 'p':
        return any_predicate(asker, depth);
    case 'O':
        return PICK("=", "=", "=", "!=", "<", "<=", ">", ">=");
    case 'K':
        return PICK("1", "2", "2", "3");
    case 'C':
        return PICK("0", "1", "1", "2", "2", "3", "2.5", "-1", "10");
    case 'W':
        return any_value(random);
    case 'L': // a constant
        return PICK("%C", "'%W'");
    case 'B':
        return any_boolean(asker, depth);
    case 'N':
        return any_number(asker, depth);
    case 'S':
        return any_string(asker, depth);
    case 'X':
        return any_nodes(asker, depth);
    default: // any value
        return PICK("%B", "%N", "%N", "%S", "%S", "%X");
    }
}

static void expand(const Asker *asker, const char *pattern, int depth) {
    for (; *pattern != '\0'; pattern++) {
        if (*pattern != '%') {
            buffer_add_char(asker->out, *pattern);
            continue;
        }
        char symbol = *++pattern;
        expand(asker, any_pattern(asker, symbol, depth), depth - (strchr("BNSX", symbol) != NULL));
    }
}

void generate_query(Random *random, QueryFamily family, Buffer *out) {
    Asker asker = {random, out, family, false};
    expand(&asker, any_query(&asker), QUERY_DEPTH);
}

void generate_strict_query(Random *random, QueryFamily family, Buffer *out) {
    Asker asker = {random, out, family, true};
    expand(&asker, any_query(&asker), QUERY_DEPTH);
}
