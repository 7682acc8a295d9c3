// The paper writes * where text needs node(). Its rules for self (5, 10, 15, 20, 25, 30, 35 and 40)
// are all the one that p/self::n is p[self::n], which specific.c applies to every such step.
#include "rewrite/rules.h"

#include "base/str.h"

// The first rule that fits is used.
const Rule rule_table[] = {
    // clang-format off
    // Parent.
    {"3",   "p/descendant::n/parent::m", "p/descendant-or-self::m[child::n]"},
    {"4",   "p/child::n/parent::m", "p/self::m[child::n]"},
    {"6",   "p/following-sibling::n/parent::m", "p[following-sibling::n]/parent::m"},
    {"7",   "p/following::n/parent::m",
            "p/following::m[child::n] | "
            "p/ancestor-or-self::node()[following-sibling::n]/parent::m"},
    {"8",   "p/descendant::n[parent::m]", "p/descendant-or-self::m/child::n"},
    {"9",   "p/child::n[parent::m]", "p/self::m/child::n"},
    {"11",  "p/following-sibling::n[parent::m]", "p[parent::m]/following-sibling::n"},
    {"12",  "p/following::n[parent::m]",
            "p/following::m/child::n | "
            "p/ancestor-or-self::node()[parent::m]/following-sibling::n"},
    // Ancestor. Rules 13a and 18a follow from 13 and 18.
    {"13",  "p/descendant::n/ancestor::m",
            "p[descendant::n]/ancestor::m | "
            "p/descendant-or-self::m[descendant::n]"},
    {"14",  "p/child::n/ancestor::m", "p[child::n]/ancestor-or-self::m"},
    {"16",  "p/following-sibling::n/ancestor::m", "p[following-sibling::n]/ancestor::m"},
    {"17",  "p/following::n/ancestor::m",
            "p/following::m[descendant::n] | "
            "p/ancestor-or-self::node()[following-sibling::node()/descendant-or-self::n]"
                "/ancestor::m"},
    {"18",  "p/descendant::n[ancestor::m]",
            "p[ancestor::m]/descendant::n | "
            "p/descendant-or-self::m/descendant::n"},
    {"19",  "p/child::n[ancestor::m]", "p[ancestor-or-self::m]/child::n"},
    {"21",  "p/following-sibling::n[ancestor::m]", "p[ancestor::m]/following-sibling::n"},
    {"22",  "p/following::n[ancestor::m]",
            "p/following::m/descendant::n | "
            "p/ancestor-or-self::node()[ancestor::m]/following-sibling::node()"
                "/descendant-or-self::n"},
    // Preceding-sibling.
    {"23",  "p/descendant::n/preceding-sibling::m", "p/descendant::m[following-sibling::n]"},
    {"24",  "p/child::n/preceding-sibling::m", "p/child::m[following-sibling::n]"},
    {"26",  "p/following-sibling::n/preceding-sibling::m",
            "p/self::m[following-sibling::n] | "
            "p[following-sibling::n]/preceding-sibling::m | "
            "p/following-sibling::m[following-sibling::n]"},
    {"27",  "p/following::n/preceding-sibling::m",
            "p/following::m[following-sibling::n] | "
            "p/ancestor-or-self::node()[following-sibling::n]/preceding-sibling::m | "
            "p/ancestor-or-self::m[following-sibling::n]"},
    {"28",  "p/descendant::n[preceding-sibling::m]", "p/descendant::m/following-sibling::n"},
    {"29",  "p/child::n[preceding-sibling::m]", "p/child::m/following-sibling::n"},
    {"31",  "p/following-sibling::n[preceding-sibling::m]",
            "p/self::m/following-sibling::n | "
            "p/following-sibling::m/following-sibling::n | "
            "p[preceding-sibling::m]/following-sibling::n"},
    {"32",  "p/following::n[preceding-sibling::m]",
            "p/following::m/following-sibling::n | "
            "p/ancestor-or-self::node()[preceding-sibling::m]/following-sibling::n | "
            "p/ancestor-or-self::m/following-sibling::n"},
    // Preceding.
    {"33a", "/descendant::n/preceding::m", "/descendant::m[following::n]"},
    {"33'", "p/descendant::n/preceding::m",
            "p[descendant::n]/preceding::m | "
            "p/descendant::node()[following-sibling::node()/descendant-or-self::n]"
                "/descendant-or-self::m"},
    {"34",  "p/child::n/preceding::m",
            "p[child::n]/preceding::m | "
            "p/child::node()[following-sibling::n]/descendant-or-self::m"},
    {"36",  "p/following-sibling::n/preceding::m",
            "p[following-sibling::n]/preceding::m | "
            "p/following-sibling::node()[following-sibling::n]/descendant-or-self::m | "
            "p[following-sibling::n]/descendant-or-self::m"},
    {"37'", "p/following::n/preceding::m",
            "p[following::n]/preceding::m | "
            "p/following::m[following::n] | "
            "p/ancestor-or-self::node()[following::n]/descendant-or-self::m"},
    {"38a", "/descendant::n[preceding::m]", "/descendant::m/following::n"},
    {"38'", "p/descendant::n[preceding::m]",
            "p[preceding::m]/descendant::n | "
            "p/descendant::node()[descendant-or-self::m]/following-sibling::node()"
                "/descendant-or-self::n"},
    {"39",  "p/child::n[preceding::m]",
            "p[preceding::m]/child::n | "
            "p/child::node()[descendant-or-self::m]/following-sibling::n"},
    {"41'", "p/following-sibling::n[preceding::m]",
            "p[preceding::m]/following-sibling::n | "
            "p/following-sibling::node()[descendant-or-self::m]/following-sibling::n | "
            "p[descendant-or-self::m]/following-sibling::n"},
    {"42'", "p/following::n[preceding::m]",
            "p[preceding::m]/following::n | "
            "p/following::m/following::n | "
            "p/ancestor-or-self::node()[descendant-or-self::m]/following::n"},
    // Negation. Forward steps cannot say the other cases without a join.
    {"8+",  "p/descendant::n[not(parent::m)]",
            "p/descendant-or-self::node()[not(self::m)]/child::n"},
    {"9+",  "p/child::n[not(parent::m)]", "p[not(self::m)]/child::n"},
    {"11+", "p/following-sibling::n[not(parent::m)]", "p[not(parent::m)]/following-sibling::n"},
    {"12+", "p/following::n[not(parent::m)]",
            "p/following::node()[not(self::m)]/child::n | "
            "p/ancestor-or-self::node()[not(parent::m)]/following-sibling::n"},
    {"19+", "p/child::n[not(ancestor::m)]", "p[not(ancestor-or-self::m)]/child::n"},
    {"21+", "p/following-sibling::n[not(ancestor::m)]", "p[not(ancestor::m)]/following-sibling::n"},
    // Attributes.
    {"4+",  "p/attribute::n/parent::m", "p/self::m[attribute::n]"},
    {"9+",  "p/attribute::n[parent::m]", "p/self::m/attribute::n"},
    {"9+",  "p/attribute::n[not(parent::m)]", "p[not(self::m)]/attribute::n"},
    {"14+", "p/attribute::n/ancestor::m", "p[attribute::n]/ancestor-or-self::m"},
    {"19+", "p/attribute::n[ancestor::m]", "p[ancestor-or-self::m]/attribute::n"},
    {"19+", "p/attribute::n[not(ancestor::m)]", "p[not(ancestor-or-self::m)]/attribute::n"},
    {"34+", "p/attribute::n/preceding::m", "p[attribute::n]/preceding::m"},
    {"39+", "p/attribute::n[preceding::m]", "p[preceding::m]/attribute::n"},
    {"39+", "p/attribute::n[not(preceding::m)]", "p[not(preceding::m)]/attribute::n"},
    // clang-format on
};

const size_t rule_count = COUNT_OF(rule_table);
