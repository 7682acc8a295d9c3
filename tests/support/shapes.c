#include "support/shapes.h"

// A grammar: `$` and a capital stands for any one of that letter's forms, split at `;`. Deep in a
// query the first form is taken, so that one must lead to an end.
static const char *const FORMS['Z' - 'A' + 1] = {
    ['Q' - 'A'] = "$C[$B];$C[$B];$C[$B];$C[$B][$B];$C/$L;$C/$L;$C/$L/$S;($C/$L)[$R];($C[$B])[$R];"
                  "($C[$B])[last()]/$S;count($C[$B]);sum($C/$L/@k);$C/$L | "
                  "$C/$L;string($C/$L);count($C) $O $K;$C/$L $O $K",
    ['C' - 'A'] = "//*;//a;//b;//node();//@k;(//node() | "
                  "//@*);/*/*;/*/a;//a/b;/descendant::a;/*;//a//b;/*/*/@v",
    ['X' - 'A'] = "child;child;descendant;descendant-or-self;following;following-sibling;preceding;"
                  "preceding-sibling;preceding-sibling;ancestor;ancestor-or-self;parent;self",
    ['T' - 'A'] = "*;*;a;b;node();text()",
    ['S' - 'A'] =
        "$X::$T;$X::$T;$X::$T;$X::$T[$R];$X::$T[$R];$X::$T[$B];$X::$T[$B][$R];$X::$T[$R][$B];"
        "$X::$T[$R][$R];..;@k;@*;@*[$R];a;b",
    ['L' - 'A'] = "$S;$S;$S;$S/$S;$S/$S;../$S;$S//$T",
    ['P' - 'A'] = "$S;$L;$L;$L;$L;$L;$L;($S | $S);($S)[$R];($S | $S)/$S",
    ['V' - 'A'] = "@k;.;$P/@k;$P/@k;$P;//a/@k;//b;../*/@k;$X::$T/@k",
    ['R' - 'A'] =
        "1;1;2;last();last();last() - 1;position() $O $I;$I $O position();position() mod 2 = 0;"
        "position() $O $I and position() $O $I;position() $O $I or position() $O $I;"
        "not(position() $O $I);position() $O $I and $B;last() $O 2;last() - position() $O $I;$I $O "
        "1 + position() - $I;position() $O @k",
    ['I' - 'A'] = "1;2;3;0;1.5;last();last() div 2;last() - 1;0 div 0;count(/*/a)",
    ['O' - 'A'] = "=;=;=;!=;!=;<;<=;>;>=",
    ['K' - 'A'] = "1;2;'1';'x';0 div 0;''",
    ['N' - 'A'] = "count($P);count($P);sum($P/@k[. > 0]);sum($X::*/@k[. > 0]) div "
                  "10;number(@k);number($V);count(. | //a);"
                  "count($P | //b);min($P/@k);max($V);avg($P/@k[. > 0]);string-length($P)",
    ['B' - 'A'] =
        "@k;$P;$P;not($P);$V $O $K;$V $O $V;$V $O $V;@k $O $V;$V $O $N;string(@k) $O $V;$N $O $N;"
        "$N mod 2 = 0;$N $O $K;$B and $B;$B or $B;name($P) = 'a';contains(., '1')",
};

enum { DEEPEST = 8 };

static void expand(Random *random, char letter, unsigned depth, Buffer *out) {
    const char *form = FORMS[letter - 'A'];
    size_t count = 1;
    for (const char *at = form; *at != '\0'; at++)
        count += *at == ';';
    bool may_recur = strchr(form, '$') != NULL;
    for (size_t skip = depth > DEEPEST && may_recur ? 0 : random_below(random, count); skip > 0;
         form++)
        skip -= *form == ';';
    for (; *form != '\0' && *form != ';'; form++) {
        if (*form == '$')
            expand(random, *++form, depth + 1, out);
        else
            buffer_add_char(out, *form);
    }
}

void generate_shape(Random *random, Buffer *out) {
    expand(random, 'Q', (unsigned)random_below(random, DEEPEST - 2), out);
}
