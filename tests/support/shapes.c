#include "support/shapes.h"

#include "config.h"

// Tests that raise an error on a few nodes: those where the attribute makes a bad pattern.
#ifdef XPQ_PCRE2
#define ERRING_TESTS "matches('1', translate(@k, '-', '('));matches(., translate(@v, '0', '['))"
#else
#define ERRING_TESTS "@v"
#endif

// A grammar: `$` and a capital stands for any one of that letter's forms, split at `;`. Deep in a
// query the first form is taken, so that one must lead to an end.
static const char *const FORMS['Z' - 'A' + 1] = {
    ['Q' - 'A'] = "$C[$B];$C[$B];$C[$B];$C[$B][$B];//*[$B and "
                  "$A];$C/$L;$C/$L;$C/$L/$S;($C/$L)[$R];($C[$B])[$R];"
                  "($C[$B])[last()]/$S;count($C[$B]);sum($C/$L/@k);$C/$L | "
                  "$C/$L;string($C/$L);count($C) $O $K;$C/$L $O $K",
    ['C' - 'A'] = "//*;//a;//b;//node();//@k;(//node() | "
                  "//@*);/*/*;/*/a;//a/b;/descendant::a;/*;//a//b;/*/*/@v",
    ['X' - 'A'] = "child;child;descendant;descendant-or-self;following;following-sibling;preceding;"
                  "preceding-sibling;preceding-sibling;ancestor;ancestor-or-self;parent;self",
    ['T' - 'A'] = "*;*;a;b;node();text()",
    ['S' - 'A'] =
        "$X::$T;$X::$T;$X::$T;$X::$T[$R];$X::$T[$R];$X::$T[$B];$X::$T[$B][$R];$X::$T[$R][$B];"
        "$X::$T[$R][$R];$X::*[$A];$X::$T[$A and $B];$X::*[$B][$A][$R];$X::*[$R and "
        "$A];@*[$A];..;@k;@*;@*[$R];a;b",
    ['L' - 'A'] = "$S;$S;$S;$S/$S;$S/$S;../$S;$S//$T",
    ['P' - 'A'] = "$S;$L;$L;$L;$L;$L;$L;($S | $S);($S)[$R];($S | $S)/$S;($S | "
                  "$S)[$R];($L)[$R];($X::$T/@*)[$R];(($S | $S)/@k)[$R];($L)[$R]/$S;$U/$S;$U;$U/$L",
    ['V' - 'A'] = "@k;.;$P/@k;$P/@k;$P;//a/@k;//b;../*/@k;$X::$T/@k",
    ['R' - 'A'] =
        "1;1;2;last();last();last() - 1;position() $O $I;$I $O position();position() mod 2 = 0;"
        "position() $O $I and position() $O $I;position() $O $I or position() $O $I;"
        "not(position() $O $I);position() $O $I and $B;last() $O 2;last() - position() $O $I;$I $O "
        "1 + position() - $I;position() $O @k",
    ['I' - 'A'] = "1;2;3;0;1.5;last();last() div 2;last() - 1;0 div 0;count(/*/a);//b/@k;/*/@k",
    ['O' - 'A'] = "=;=;=;!=;!=;<;<=;>;>=",
    ['K' - 'A'] = "1;2;'1';'x';0 div 0;''",
    ['N' - 'A'] = "count($P);count($P);sum((preceding::a | preceding::b[$B])/@k[. > "
                  "0]);sum($Y/@k[. > 0]);sum(@k[. > 0] | $Y/@k[. > 0]);count($S | "
                  "$Y/$S);sum(($Y | .)/*/@k[. > 0]);string-length(concat($U, 1));sum($P/@k[. > "
                  "0]);sum($X::*/@k[. > 0]) div "
                  "10;number(@k);number($V);count(. | //a);"
                  "count($P | //b);min($P/@k);max($V);avg($P/@k[. > 0]);string-length($P)",
    ['B' - 'A'] =
        "@k;$P;$P;not($P);$V $O $K;$V $O $V;$V $O $V;@k $O $V;$V $O $N;string(@k) $O $V;$N $O $N;"
        "$N mod 2 = 0;$N $O $K;$B and $B;$B or $B;name($P) = 'a';contains(., '1');$E;$E;$M",
    ['U' - 'A'] = "..;../..;ancestor::a;ancestor::b[@k];ancestor::*[1];ancestor-or-self::a/..;"
                  "ancestor::a/ancestor::*;preceding::a[1];preceding-sibling::*;$X::$T",
    ['Y' - 'A'] = "preceding::a;preceding-sibling::*;preceding::*;ancestor::*;ancestor-or-self::*;"
                  "../preceding-sibling::*",
    ['M' - 'A'] =
        "@k = $K or @k = $K or $K = @k or @k = $K;@k != $K and @k != $K and $B and @k != $K;"
        "*/@k = 1 or $B or */@k = -1 or */@k = 10;*/@k != 1 and */@k != 2 and */@k != 3;"
        "* != '1' and * != '2' and * != 'x';not(a = 'x') and not(a = '1') and not(a = '');"
        "name() = 'a' or name() = 'b' or name() = 'p:c';"
        "count(*) = 0 or count(*) = 2 or count(*) = 3",
    ['A' - 'A'] = "local-name() = 'a';name() = 'a';'p:b' = name(.);self::b;name() = 'k';"
                  "local-name() = 'k';self::*:a",
    ['E' - 'A'] = ERRING_TESTS,
};

// More forms, beyond XPath 1.0. `?` is a new variable, which is in scope after the next `~`; `^` is
// the latest such, and `#` any, or current(). All of those hold nodes. $Z binds others to scalars.
static const char *const SEQUENCE_FORMS['Z' - 'A' + 1] = {
    ['Q' - 'A'] = "$C/($W);$C ! ($W);for ? in $C return ~$W;for ? in $C return ~$J;"
                  "for ? in $C return ~count($J);$C[let ? := . return ~$B];$C[$D];"
                  "for ? in $C~, ? in $J return ~$W;let ? := $C return ~$C[$D];"
                  "for ? in $C~, ? in $C ~where ^/@k = #/@v return $W;"
                  "for ? in $C~, ? in $C~, ? in $S ~where #/@k = #/@v and ^/@k = #/@k return $W;"
                  "for ? in $C~, ? in $C ~let ? := ^/@k ~where ^ = $H return $W;count($G);$G;$Z;"
                  "$C/($F);$C ! $F;for ? in $C return ~$F",
    // Maps and arrays. Many values may have several items, which is an error.
    ['F' - 'A'] = "[@k, name()];map { 'k': @k, 'n': $N, 'b': $B };map { 'p': ($P)[1], 'f': $F };"
                  "[$P, $N];[../@v, $X::$T[1], $F];array { $W };array { $P/($F) };array { $F, $W };"
                  "map { name(): $K, 'a': $S[$R] };map:merge(@*/map { name(): . });"
                  "map:merge($P/map { @k : $N });(if ($B) then $F else $K);"
                  "(let ?s := $F return [?s, ?s]);array { for ? in $P return ~[^/@k, $F] }",
    ['G' - 'A'] = "$C/string(@k);$C/($W);distinct-values($C/@k);(1, '2', $C/@k);1 to 3;reverse($C);"
                  "$C/number(@v);($G)[$R];($G)[. = $H];$C ! (@k > 1);tokenize('1 x 02 2')",
    ['Z' - 'A'] = "for ?s in $G return count($C[@k = ?s]);for ?s in $G return $C[?s = @v][$R]/@k;"
                  "for ?s in 1 to 3 return ($C[?s], ($C)[?s], $C/$X::*[?s + 1]);"
                  "let ?s := $G return $C[@k = ?s];let ?s := $G return $C[$V $O ?s];"
                  "let ?s := $G return $C[some ?t in ?s satisfies ?t = @k];"
                  "let ?s := $G return $C/(let ?k := @v return count(?s[. = ?k]))",
    ['W' - 'A'] =
        "@k;$N;$P;$J;$J/@v;count($J);string(#/$L);name(#);concat(@k, '-', #/@v);position();"
        "last();if ($B) then $P else $K;if ($D) then $N else ();($P, $N);sum(#/$Y/@k[. > 0]);"
        "for ? in $P return ~($W);let ? := $U return ~($W);sum($P/count(*));"
        "string-join($P/name(), ',');exists($P ! @k);max($P/string(@k));$P except $P;"
        "for ? in $P return ~(^/@k, $N);count(#/$L);sum($Y/(count(*) * 0.1));sum($J/@k[. > 0]);for "
        "? in $C return ~(if (^/@k = @v) then ^/$S else ());$P[count(#/*)];"
        "count($Y[$D]);inner-text($P)",
    // Look-ups, their tests and their probes.
    ['J' - 'A'] = "$C[$D];$C[$D];$X::$T[$D];../$T[$D];$X::$T[$D][$R];#/$X::*[$D];$C[$B][$D];"
                  "$L/$T[$D];$C[$D][$D];$C[*[$D]];#[$D];$C[$D][$R]",
    ['D' - 'A'] = "@k = $H;@k = $H;$H = $V;@v = $H and $B;$B and @k = $H;@k = $H or @v = $H;"
                  "@k eq $H;*/@k eq $H;. = $H;count(*) = $H;@k != $H;@k = $H and @v = $H;@k > "
                  "$H;$E and @k = $H;$H = //*/@v;.. is (#)[1];(#)[1] is $X::*[1];$X::$T is #;"
                  "contains-token(*/@k, string(#/@v))",
    ['H' - 'A'] = "#/@k;#/@k;#/@v;string(#/@k);number(#/@v);#/*/@k;#;(#/@k, 1);#/$L/@k",
    ['B' - 'A'] =
        "$D;$D;$J;not($J);(some ? in $P satisfies ~^/@k = @v);(every ? in $P satisfies ~$B);"
        "(some ? in $C satisfies ~^/@k = $H);(let ? := $P return ~$B);@k = ('1', 2, 'x');"
        "(if ($B) then $B else $B);@k le $H;$V = distinct-values($P);@k = $P/string(@v);$V = "
        "distinct-values($P/number(@k));. is (#)[1]",
};

// Joins by a token and totals by a key, for generate_groups. They replace the forms above.
static const char *const JOIN_FORMS['Z' - 'A' + 1] = {
    ['Q' - 'A'] = "for ? in $C return ~$W;for ? in $C return ~$W;$C/(let ? := . return ~$W);"
                  "$C/(let ? := . return ~$W);for ? in /*/a[position() < 3] return ~$C/"
                  "(let ? := . return ~$W);$C[$E];$C[let ? := . return ~$P[$D]];"
                  "for ? in $C~, ? in //b ~where contains-token(^/@m, $U) return ^/@n;"
                  "(//* | //@k)/(let ? := . return ~count(descendant-or-self::node()[. = ^]));"
                  "for ? in /*/*[position() < 4] return ~//*/(let ? := . return ~$W);"
                  "for ? in $C return ~let ?s := $I return ^/$P[contains($L, ?s)]/@n",
    ['C' - 'A'] = "//*;//*;//a;/*/*;//*;(//* | //@k)",
    ['W' - 'A'] = "count($J);count($J);count($J/$S);sum($J/@n);sum($J/@f);sum($J/$S/@f);"
                  "sum($J/(@n * 2));avg($J/@n);min($J/@n);max($J/@f);max($J/$S/@n);min($J/@k);"
                  "exists($J[@n > 8]);not($J/b/a);^/@n < $J/@n;^/@n != $J/@n;$J[$R]/@n;"
                  "sum(preceding::*[$D]/*/@f);count($P[$D][not(. is #)]);"
                  "count($P[$D][not(. is #)]);"
                  "count($J ! .);count($J | $J);count(. | $J);sum(($J | ^)/@n);"
                  "count(($P | $P)[$D]);count((^/preceding-sibling::* | ^/following::*)[$D])",
    ['J' - 'A'] =
        "^/$P[$D];^/$P[$D];$P[$D];$P[$D];$P[$D][$B];$P[$B][$D];$P[$D and $D];"
        "$P[$B and $D];$P[$D or $D];//$T[$D];$P/$T[$D];$P[*[$D]];($P | $P)[$D];(. | $P)[$D][$B]",
    ['P' - 'A'] = "preceding-sibling::$T;following-sibling::$T;preceding::$T;following::$T;"
                  "$X::$T;../$X::$T;ancestor::*/$T;ancestor-or-self::*",
    ['T' - 'A'] = "*;*;a;b",
    ['S' - 'A'] = "*;a;descendant::*;self::b;..;*[1]",
    ['B' - 'A'] = "@n > 2;@f;*;@n > 99;@n != ^/@n;@n > #/@n;not(. is ^);@k = #/@v;*/@k eq '1'",
    ['D' - 'A'] = "@k = $H;@k = $H;$H = @k;@v = $H;@k eq $H;*/@k = $H;name() = name(^);"
                  "number(@k) = $H;tokenize(@m) = $H;contains-token(@m, $U);"
                  "contains-token(*/@m, $U);contains-token($H, string(@k));contains($L, $I);"
                  "contains($L, $I);contains(concat(' ', ^/@m, ' '), concat(' ', @k, ' '))",
    ['H' - 'A'] = "^/@k;^/@k;#/@v;string(^/@k);number(^/@k);^/*/@k;^/@m;tokenize(^/@m);(^/@k, 1)",
    ['U' - 'A'] = "string(#/@k);string(#/@k);string(#/@v);string(#/@m)",
    ['L' - 'A'] = "concat(' ', normalize-space(@m), ' ');concat(' ', @m, ' ');string(@m);"
                  "concat(',', @m, ',');' ' || @m || ' '",
    ['I' - 'A'] = "concat(' ', $U, ' ');concat(' ', $U, ' ');concat(',', $U, ',');concat(' ', $U);"
                  "concat(' ', $U, ' x');concat(' 1', $U, ' ');$U",
    // Tests that bind no variable.
    ['E' - 'A'] = "contains-token(//b/@m, string(@k));contains-token($P/@m, string(@v));"
                  "contains-token($P/@m, string(@m));@k = $P/tokenize(@m);"
                  "(some ? in //b satisfies ~contains-token(^/@m, string(@k)));"
                  "contains(concat(' ', /*/*[2]/@m, ' '), concat(' ', @v, ' '));"
                  "contains(concat(' ', /*/*[2]/@m, ' '), string(@m));"
                  "(let ? := ../@m return ~*[contains-token(^, string(@m))])",
};

enum { DEEPEST = 8 };

// Variables are named $x1, $x2... from the outermost.
typedef struct {
    Random *random;
    Buffer *out;
    bool sequences, joins;
} Expander;

static const char *forms_of(const Expander *expander, char letter, unsigned depth) {
    if (expander->joins && JOIN_FORMS[letter - 'A'] != NULL)
        return JOIN_FORMS[letter - 'A'];
    const char *more =
        expander->sequences && depth <= DEEPEST ? SEQUENCE_FORMS[letter - 'A'] : NULL;
    const char *plain = FORMS[letter - 'A'];
    if (plain == NULL)
        return SEQUENCE_FORMS[letter - 'A'];
    return more != NULL && random_chance(expander->random, letter == 'Q' ? 90 : 35) ? more : plain;
}

static void expand(const Expander *expander, char letter, unsigned depth, unsigned variables) {
    const char *form = forms_of(expander, letter, depth);
    size_t count = 1;
    for (const char *at = form; *at != '\0'; at++)
        count += *at == ';';
    bool may_recur = strchr(form, '$') != NULL;
    for (size_t skip = depth > DEEPEST && may_recur ? 0 : random_below(expander->random, count);
         skip > 0; form++)
        skip -= *form == ';';
    for (; *form != '\0' && *form != ';'; form++) {
        if (*form == '$')
            expand(expander, *++form, depth + 1, variables);
        else if (*form == '?')
            buffer_format(expander->out, "$x%u", variables + 1);
        else if (*form == '~')
            variables++;
        else if (*form == '^')
            buffer_format(expander->out, "$x%u", variables);
        else if (*form == '#' && (variables == 0 || random_chance(expander->random, 15)))
            buffer_add(expander->out, STR("current()"));
        else if (*form == '#')
            buffer_format(expander->out, "$x%zu", 1 + random_below(expander->random, variables));
        else
            buffer_add_char(expander->out, *form);
    }
}

static void generate(Random *random, bool sequences, char letter, Buffer *out) {
    expand(&(Expander){random, out, sequences, false}, letter,
           (unsigned)random_below(random, DEEPEST - 2) + 2 * (sequences && letter != 'Q'), 0);
}

void generate_shape(Random *random, Buffer *out) {
    generate(random, false, 'Q', out);
}

void generate_sequence_query(Random *random, Buffer *out) {
    generate(random, true, 'Q', out);
}

void generate_sequence_field(Random *random, Buffer *out) {
    generate(random, true, random_chance(random, 15) ? 'F' : 'W', out);
}

void generate_join(Random *random, Buffer *out) {
    expand(&(Expander){random, out, .joins = true}, 'Q', 0, 0);
}

static void add_attributes(Random *random, bool whole, Buffer *out) {
    static const char *const keys[] = {"1", "1", "1", "x", "x", "01", "", " x", "1 x"};
    static const char *const gaps[] = {" ", " ", " ", " ", ",", "  ", "&#9;", ""};
    static const char *const fractions[] = {"0.1", "0.2", "0.7", "-3", "1e16"};
    if (random_chance(random, 90))
        buffer_format(out, " k='%s'", RANDOM_ITEM(random, keys));
    buffer_format(out, " v='%s' n='%d' m='", RANDOM_ITEM(random, keys),
                  (int)random_below(random, 13) - 3);
    for (size_t count = random_below(random, 4); count > 0; count--) {
        buffer_add(out, str_from(RANDOM_ITEM(random, keys)));
        buffer_add(out, str_from(count > 1 ? RANDOM_ITEM(random, gaps) : ""));
    }
    buffer_add_char(out, '\'');
    if (random_chance(random, 80))
        buffer_format(out, " f='%s'", whole ? "5" : RANDOM_ITEM(random, fractions));
}

void generate_groups(Random *random, size_t elements, Buffer *out) {
    static const unsigned nestings[] = {0, 5, 20, 45};
    unsigned nesting = RANDOM_ITEM(random, nestings);
    bool whole = random_chance(random, 20);
    char open[40];
    size_t depth = 0;
    buffer_add(out, STR("<r>"));
    for (size_t i = 0; i < elements; i++) {
        char name = random_chance(random, 70) ? 'a' : 'b';
        bool opens = depth < sizeof open && random_chance(random, nesting);
        buffer_format(out, "<%c", name);
        add_attributes(random, whole, out);
        buffer_add(out, opens ? STR(">") : STR("/>"));
        if (opens)
            open[depth++] = name;
        else if (depth > 0 && random_chance(random, 25))
            buffer_format(out, "</%c>", open[--depth]);
    }
    while (depth > 0)
        buffer_format(out, "</%c>", open[--depth]);
    buffer_add(out, STR("</r>"));
}
