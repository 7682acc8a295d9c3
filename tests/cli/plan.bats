#!/usr/bin/env bats
# The evaluators: the axes by example, and their cost counted in nodes visited.
load common

# records N: N elements g, each with an id, a key that it shares with one neighbour, and a child.
records() {
    awk -v n="$1" 'BEGIN {
        printf "<r>"
        for (i = 0; i < n; i++) printf "<g id=\"%d\" k=\"%d\"><v>%d</v></g>", i, i / 2, i
        print "</r>"
    }'
}

# statistic KEY ARGUMENT...: it fails, and prints nothing, unless the query ran to its end.
statistic() {
    xpq --stats "${@:2}" >/dev/null 2>stats || (($? == 1)) || return
    sed -n "s/^$1: //p" stats | grep -x '[0-9][0-9]*'
}

@test "each axis selects what the Recommendation says, on every engine" {
    echo '<r><a><b/></a><c k="1"><d/><e><f/></e><g/></c><h><i/></h></r>' >t.xml
    local engine query wanted
    while read -r query wanted; do
        for engine in top-down bottom-up stream; do
            same "$query $(xpq --engine=$engine -F 'name()' "$query" t.xml | paste -sd ' ')" "$query $wanted"
        done
    done <<'CASES'
//c/child::* d e g
//c/descendant::* d e f g
//e/descendant-or-self::* e f
//e/parent::* c
//f/ancestor::* r c e
//f/ancestor-or-self::*[2] e
//e/following-sibling::* g
//g/preceding-sibling::*[1] e
//e/following::* g h i
//e/preceding::* a b d
//c/attribute::* k
//c/namespace::* xml
//@k/following::* d e f g h i
//@k/preceding::* a b
//@k/descendant-or-self::node() k
//@k/ancestor::*[last()] r
CASES
}

@test "ten times the records take about ten times the visits" {
    records 500 >small.xml
    records 5000 >large.xml
    local query
    while read -r query; do
        small=$(statistic visited --engine=top-down "$query" small.xml)
        large=$(statistic visited --engine=top-down "$query" large.xml)
        ((small > 0 && large < 12 * small)) || same "$query: $small, then $large" 'linear'
    done <<'QUERIES'
//g/following::v/preceding::g
//g/preceding::v[2]
//g/following-sibling::*[position() != last()]
//g[not(following::v[. = 'none'])]
//g[count(preceding-sibling::g) mod 2 = 0]
//g[@k = //g/@id]
//g[not(@k = preceding::g/@k)]
//g[@k != following::g/@k]
//g[not(@id < ../g/@id)]
//g[@id > max(preceding-sibling::g/@id)]
//g[count(preceding::g[position() > 1]) = 1]
//g[count(. | //g[@k = 1]) = 2]
QUERIES
}

@test "fields that look far, and look-ups, give the plain answer in linear visits" {
    records 200 >small.xml
    records 2000 >large.xml
    local field wanted
    while read -r field; do
        wanted=$(answer --no-optimize //g -F "$field" small.xml)
        same "$field $(answer //g -F "$field" small.xml)" "$field $wanted"
        small=$(statistic visited --engine=top-down //g -F "$field" small.xml)
        large=$(statistic visited --engine=top-down //g -F "$field" large.xml)
        ((small > 0 && large < 15 * small)) || same "$field: $small, then $large" 'linear'
    done <<'FIELDS'
(preceding::g | preceding::v)[last()]
(preceding::g | preceding::v)[last() - 2]
(preceding::g/@k)[last() - 1]
contains(ancestor::r, 'x')
v div sum(ancestor::r//v)
sum(preceding::g/(v div 10))
sum(v | preceding-sibling::g/v)
@k = (preceding-sibling::* | following-sibling::*)/@id
@k = preceding-sibling::g/following-sibling::g/@id
//g[@id = current()/@k]/v
//g[@id = current()/@k][1]/v
../g[v eq current()/v and @k]/@id
preceding::g[@k = current()/@k][1]/@id
//g[@id mod 2 = current()/@id mod 2 and @k = current()/@k]/@id
sum(../g[@id mod 3 = current()/@id mod 3]/v)
count(following-sibling::g[preceding-sibling::g[1] is current()])
//v[.. is current()]
//g[current()/@k + 1]/@id
(//v)[current()/@k + 1]
some $n in //v/string() satisfies $n = @k
count(for $a in //g, $b in //g where $a/@id = @k and $b/@k = $a/@id return $b)
let $r := ancestor::r return v div sum($r//v)
//g[contains-token(concat(@id, ' ', @k), current()/@k)]/v
//g[contains(concat(' ', @id, ' ', @k, ' '), concat(' ', current()/@k, ' '))]/v
count(//g[contains-token(concat(current()/@id, ' ', current()/@k), @id)])
contains-token(preceding::g/@k, @k)
count(preceding-sibling::g[@id mod 3 = current()/@id mod 3])
count(preceding::g[@id mod 3 = current()/@id mod 3][v < 0])
count((preceding-sibling::g | following-sibling::g)[@id mod 3 = current()/@id mod 3])
sum(preceding-sibling::g[@id mod 3 = current()/@id mod 3]/(v div 10))
max(following::g[@id mod 3 = current()/@id mod 3]/v)
FIELDS
}

@test "an error shows only where the query reaches it, on every engine" {
    needs_pcre2
    echo '<r><g on=""><a p="x">x</a></g><g><a p="(">y</a></g></r>' >t.xml
    local engine query
    for engine in auto top-down bottom-up 'top-down --no-optimize'; do
        for query in '//g[@on and a[matches(., @p)]]' '//g[@on]/a[matches(., @p)][1]' \
            '(//a)[1][matches(., @p)]' '//g[@on][not(@off) or //a[matches(., @p)]]'; do
            # shellcheck disable=SC2086 # two words
            prints 1 xpq --engine=$engine -c "$query" t.xml
        done
        for query in 'boolean(//a[matches(., @p)])' '(//a[matches(., @p)])[1]' \
            '//a[matches(., @p) or true()]' '//*[matches(., @p)]/@on'; do
            # shellcheck disable=SC2086 # two words
            capture xpq --engine=$engine "$query" t.xml
            same "$query $status" "$query 2"
            like "$stderr" 'bad regular expression'
        done
    done
}

@test "bottom-up refuses sequences and variables" {
    echo '<r/>' >t.xml
    # shellcheck disable=SC2016 # an XPath variable
    capture xpq --engine=bottom-up 'count(for $r in /r return 1)' t.xml
    same "$status" 2
    like "$stderr" 'cannot evaluate bottom-up'
}

@test "bottom-up, the nearest ancestor that passes a test takes linear work" {
    local depth query
    for depth in 300 3000; do
        { echo '<r xml:lang="en">' && repeat $depth '<a>' && echo '<b xml:lang="fr"><c/></b>' &&
            repeat $depth '</a>' && echo '</r>'; } >$depth.xml
    done
    for query in '//*[lang("fr")]' 'css(":lang(fr)")' '//*[ancestor-or-self::*[@xml:lang][1][self::b]]' \
        '//c/.. | //*[ancestor::b[1]]'; do
        prints 2 xpq --engine=bottom-up -c "$query" 3000.xml
        small=$(statistic visited --engine=bottom-up -c "$query" 300.xml)
        large=$(statistic visited --engine=bottom-up -c "$query" 3000.xml)
        ((large < 12 * small)) || same "$query: $small, then $large" 'linear'
    done
}

@test "evaluation stops at the answer" {
    records 20000 >t.xml
    local all query
    all=$(statistic visited --engine=top-down 'count(//g[@k])' t.xml)
    for query in '(//g[@k])[1]' '(//g[@k])[last()]' 'boolean(//g[@k])' '//g[@k]/following::none[1] and false()' \
        '(//g[@k]/following::g)[3]'; do
        (($(statistic visited --engine=top-down "$query" t.xml) * 100 < all))
    done
    (($(statistic visited --engine=top-down -m 2 '//g[@k]' t.xml) * 100 < all))
}

@test "several queries share one traversal" {
    records 5000 >t.xml
    local nodes
    nodes=$(statistic nodes --engine=top-down -c -e //g -e //v -e '//text()' t.xml)
    same "$(statistic visited --engine=top-down -c -e //g -e //v -e '//text()' t.xml)" "$nodes"
}

@test "only what the query can touch is stored" {
    records 1000 >t.xml
    same "$(statistic nodes --engine=top-down 'count(//v)' t.xml)" 1001
    same "$(statistic nodes --engine=top-down --no-optimize 'count(//v)' t.xml)" 5002
}

@test "no engine is exponential in the length or the nesting of a query" {
    echo '<a><b/><b/></a>' >t.xml
    local long=//a/b tests='true()' positions='true()' joins=1 engine
    for _ in $(seq 150); do
        long+=/parent::a/b
        tests="count(../b[$tests]) > 1"
        positions="../b[position() <= last() and ($positions)] != position()"
        joins="@k != following::*[$joins] or 1"
    done
    for engine in auto top-down bottom-up 'top-down --no-optimize'; do
        # shellcheck disable=SC2086 # two words
        prints "$(lines 2 2 2 2)" timeout 60 xpq --engine=$engine -c -e "$long" -e "//b[$tests]" \
            -e "//b[$positions]" -e "//b[$joins]" t.xml
    done
}

@test "a let in each of many nested predicates is not exponential" {
    echo '<a><b k="1"/><b k="1"/><b k="1"/></a>' >t.xml
    local query=@k
    for _ in $(seq 28); do
        query="let \$x := . return //b[@k = \$x/@k and ($query)]"
    done
    prints 3 timeout 60 xpq -c "//b[$query]" t.xml
    prints 3 timeout 60 xpq --no-optimize -c "//b[$query]" t.xml
}

@test "tests for a token within one another are not exponential" {
    echo '<a> x true <b k="x"/><b k="x"/><b k="x"/></a>' >t.xml
    local whole=@k near=@k idiom=@k
    for _ in $(seq 50); do
        whole="contains-token(/a, string($whole))"
        near="contains-token(../text(), string($near))"
        idiom="contains(/, concat(' ', $idiom, ' '))"
    done
    prints "$(lines 3 3 3)" timeout 60 xpq -c -e "//b[$whole]" -e "//b[$near]" -e "//b[$idiom]" t.xml
}

@test "a query that stays quadratic runs in little memory" {
    skip_if_sanitized
    records 4000 >t.xml
    local engine
    for engine in top-down bottom-up; do
        prints 3998 /usr/bin/time -o kb -f %M xpq --engine=$engine -c \
            '//g/following-sibling::g[position() mod 2 = 0]' t.xml
        (($(<kb) < 16000))
    done
}

@test "--explain shows the normal form, the plan, the engine and why" {
    capture xpq --explain '//a[@k = //b/@k]/following::c' absent.xml
    like "$output" 'normal form: /descendant-or-self::node\(\)/child::a'
    like "$output" 'by a hash.*first_dmax.*engine: top-down.why: cannot stream'
    capture xpq --explain '//a[b]' absent.xml
    like "$output" 'engine: stream.*memory depends on: .*depth'
}

@test "a streamed part that differs from node to node leaves the other parts linear" {
    { repeat 3000 '<a>' && repeat 3000 '</a>'; } >deep.xml
    local field='count(.//a) + count(../a//a)' wanted visited
    wanted=$(answer --no-optimize --engine=top-down //a -F "$field" deep.xml)
    same "$(answer --engine=stream //a -F "$field" deep.xml)" "$wanted"
    visited=$(statistic visited --engine=stream //a -F "$field" deep.xml)
    ((visited > 0 && visited < 100 * 3000))
}
