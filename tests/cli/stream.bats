#!/usr/bin/env bats
# The stream engine: little memory, early results, and refusals.
load common

log() {
    echo '<log v="1"><head/>'
    repeat "$1" '<e id="7"><t>ok</t><m level="info">all is well</m></e>'
    echo '<e id="9"><t>bad</t><m level="error">boom</m></e></log>'
}

@test "auto holds few nodes, wherever the query looks" {
    log 200000 >log.xml
    local wanted query
    while read -r wanted query; do
        xpq --stats -s "$query" <log.xml >out 2>stats
        same "$query $(tail -n 1 out)" "$query $wanted"
        like "$(<stats)" 'engine: stream'
        (($(sed -n 's/^nodes: //p' stats) < 60000)) || same "$query" 'few nodes'
    done <<'CASES'
boom //e[t = "bad"]/m
badboom /log/e
badboom /log/e/m[@level = "error"]/..
9 //m[@level = "error"]/ancestor::e[1]/@id
9 //m[. = "boom"]/ancestor::*[@id][last()]/@id
bad //m[. = "boom"]/preceding-sibling::t
ok //e[t = "bad"]/preceding-sibling::e[3]/t
9 /log/e[last()]/@id
7 /log/e[position() != last()]/@id
bad (//t)[position() > last() - 3]
ok //t[. = "bad"]/preceding::t[1]
9 /log/e[200001]/@id
boom (//m)[last()]
bad (//t)[200001]
boom /log/descendant::m[. != ""][last()]
200001 count(//head/following::t)
200000 count(//e[following-sibling::e])
199999 count(//e/following-sibling::e[2])
200001 count(//e[preceding::head])
200001 count(/log[head]/e[/log/@v = 1])
100000 count(/log/e[position() mod 2 = 0])
1 count(//e[string-length(t) + count(*) > ../@v + 3])
7 round(sum(//@id) div count(//e))
CASES
}

@test "a large pipe takes little memory" {
    skip_if_sanitized
    log 1500000 | /usr/bin/time -o kb -f %M xpq -p '//e[@id = 9]/t' >out
    same "$(<out)" '/log[1]/e[1500001]/t[1]'
    (($(<kb) < 32768))
}

@test "results come while the input is still open" {
    mkfifo in out
    xpq -s '//a[b]/@k' <in >out 3>&- &
    exec 7>in 8<out
    local line
    printf '<r><a k="1"><b/>' >&7
    read -r -t 30 line <&8
    same "$line" 1
    printf '</a><a k="2"/><a k="3"><b/></a></r>' >&7
    exec 7>&-
    same "$(cat <&8)" 3
}

@test "results come when the input stalls, however much was held for them" {
    mkfifo in out
    xpq '//e[following::z]/@id' <in >out 3>&- &
    exec 7>in 8<out
    (log 100000 | head -n -1 && echo '<z/>') >&7
    same "$(timeout 60 head -n 100000 <&8 | uniq -c | tr -s ' ')" ' 100000 7'
    echo '</log>' >&7
    exec 7>&-
}

@test "an answer ends the reading" {
    prints '' timeout 60 bash -c '(echo "<r>"; yes "<a/>") 2>/dev/null | xpq -q "count(//a) > 5"'
    gives 1 '' timeout 60 bash -c '(echo "<r>"; yes "<a/>") 2>/dev/null | xpq -q "5 = count(//a)"'
    prints "$(lines 1 1)" timeout 60 bash -c '(echo "<r>"; yes "<a>1</a>") 2>/dev/null | xpq -m 2 -s //a'
    prints '' timeout 60 bash -c '(echo "<r>"; yes "<a>1</a>") 2>/dev/null | xpq -q -e //none -e "//a[. = 1]"'
}

@test "a fault follows the nodes before it, and no scalar is given" {
    printf '<r><a>1</a>\n<a>2</b></r>' >bad.xml
    capture xpq --engine=stream -s //a bad.xml
    same "$status $output" '2 1'
    like "$stderr" 'bad.xml:2:'
    refuses 'bad.xml:2:' xpq --engine=stream -e 'sum(//a)' -e //a bad.xml
    prints '' xpq -q //a bad.xml
    refuses 'bad.xml:2:' xpq --strict -q //a bad.xml
}

@test "what cannot stream is refused with the part at fault, and auto loads it" {
    echo '<r><a k="1"/><a k="1"/></r>' >t.xml
    refuses 'cannot stream.*preceding::a.* \^' xpq --engine=stream '//a[@k = preceding::a/@k]' t.xml
    refuses 'cannot stream.*positions' xpq --engine=stream '//a/preceding::a[position() > 1]' t.xml
    refuses 'cannot stream.*rows' xpq --engine=stream -F 'last()' //a t.xml
    refuses 'cannot stream' xpq --engine=stream 'id("x")' t.xml
    prints 1 xpq -c '//a[@k = preceding::a/@k]' t.xml
}

@test "a predicate raises its error only on the nodes that the query reaches" {
    needs_pcre2
    echo '<r><g><a p="x">x</a><on/></g><g><a p="(">y</a><off/></g></r>' >g.xml
    local query
    for query in '//g[on and a[matches(., @p)]]' '//g[on]/a[matches(., @p)][1]' \
        '//a[../on and matches(., @p)]' '//a[../off or matches(., @p)][. = "x"]' \
        '//on/preceding::a[matches(., @p)][1]' '(//a)[1][matches(., @p)]'; do
        prints 1 xpq --engine=stream -c "$query" g.xml
    done
    for query in '//g[off and a[matches(., @p)]]' '//g[off]/a[matches(., @p)][1]' \
        '//a[../on or matches(., @p)]' '//a[matches(., @p)][1]/none'; do
        refuses 'bad regular expression' xpq --engine=stream -c "$query" g.xml
    done
    prints true xpq --engine=stream '//on or //a[matches(., @p)]' g.xml
    prints 1 xpq --engine=stream -c '//on[../a[matches(., @p)]]' g.xml
    refuses 'cannot stream' xpq --engine=stream '//a[matches(., @p)][. = //on]' g.xml
    prints true xpq '//on or //a[matches(., @p)]' g.xml
}

@test "the results before a predicate's error are printed, and no others" {
    needs_pcre2
    { echo '<r>' && repeat 5000 '<a p="x">x</a>' && echo '<a p="(">y</a><a p="z">z</a></r>'; } >a.xml
    capture xpq --engine=stream -s '//a[matches(., @p)]' a.xml
    same "$status $(uniq -c <<<"$output" | tr -s ' ')" '2  5000 x'
    same "$(xpq --engine=stream -m 5000 -s '//a[matches(., @p)]' a.xml | wc -l)" 5000
}

@test "the names and namespaces of dropped nodes are forgotten" {
    skip_if_sanitized
    {
        echo '<r xmlns:k="kept"><k:a/>'
        seq 400000 | sed 's|.*|<e& xmlns:p&="urn:&" a&="1"/>|'
        echo '<k:a>x</k:a></r>'
    } >names.xml
    /usr/bin/time -o kb -f %M xpq -j1 '/r/*[not(@*)]' names.xml >out
    same "$(<out)" "$(lines '<k:a xmlns:k="kept"/>' '<k:a xmlns:k="kept">x</k:a>')"
    (($(<kb) < 32768))
    prints "$(lines '/r[1]/k:a[1]' '/r[1]/k:a[2]')" xpq -p '/r/*[not(@*)]' names.xml
}

@test "late answers, large nodes and fields that look outside hold few nodes" {
    log 150000 >log.xml
    local arguments wanted
    while read -r arguments; do
        eval "set -- $arguments"
        wanted=$(answer --engine=top-down "$@" log.xml)
        xpq --stats "$@" < <(cat log.xml) >out 2>stats
        same "$arguments $(cksum <out)" "$arguments $wanted"
        like "$(<stats)" 'engine: stream'
        (($(sed -n 's/^nodes: //p' stats) < 250000)) || same "$arguments" 'few nodes'
    done <<'CASES'
'//t[. = "bad"]/..'
'/log[e/t = "bad"]/e'
-c '//*[. = "ok"]'
-c '//*[contains(., "boom")]'
'//*[count(*) > 2]/@v'
'//e[not(following::none)]/t'
//m -F ../t -F 'count(../preceding-sibling::e)' -F ../../none
/log -F 'count(e)' -F e/t
--pretty /
'sum(//e/(@id * count(*)))'
'distinct-values(//e ! concat(t, ../@v))'
CASES
}

@test "the open elements of a deep document share the reading of their text" {
    python3 -c 'print("".join("<a>" + " xX"[n % 7 % 3] * 300 for n in range(9000)) + "need<b/>le" + "y </a>" * 9000)' >deep.xml
    local test wanted
    for test in 'contains(., "needle")' 'contains(., "xX")' 'ends-with(., "ey y y ")' 'string-length() mod 3 = 0' \
        'starts-with(normalize-space(), "x")'; do
        wanted=$(answer --engine=top-down -n "//*[$test]/string-length()" deep.xml)
        same "$(answer -n "//*[$test]/string-length()" deep.xml)" "$wanted"
    done
    skip_if_sanitized
    capture xpq -j1 --stats -c '//*[contains(., "absent")]' deep.xml
    (($(sed -n 's/peak-memory: //p' <<<"$stderr") < 32000000))
}

@test "a large result is printed before its input ends" {
    same "$(timeout 60 bash -c '(echo "<r>"; yes "<a>1</a>") 2>/dev/null | xpq "/*" | head -n 2')" \
        "$(lines '<r>' '<a>1</a>')"
}

@test "--explain says what is held and where" {
    like "$(xpq --explain '//tag/..')" 'depends on: the depth of nesting.late answers: .*temporary file'
    like "$(xpq --explain -c '//a[matches(., "x")]')" 'depends on: .*the start of a match is very long'
    like "$(xpq --explain -c '//a[matches(., "(?<=w)x")]')" 'depends on: .*content is read whole'
    like "$(xpq --explain -F 'following::b' //a)" 'depends on: .*wait for later nodes'
    like "$(xpq --explain '//r[contains(a/../b[last()], "x")]')" 'depends on: .*wait for later nodes'
}

@test "millions of digits compare as the number that they are" {
    digits() { echo -n "<r>$1" && repeat 300000 "<d>$2</d>" | tr -d '\n' && echo "$3</r>"; }
    local ending wanted
    for ending in '' 'e-599999' '.5e-599998' 'e-999999' 'e' '-1' ' '; do
        digits -00 25 "$ending" >n.xml
        for query in '/r[. < -1000]' '/r[. = -2.5252525252525253]' '/r[. = 0]' '/r[. < -25]'; do
            wanted=$(xpq --engine=top-down "count($query)" n.xml)
            like "$wanted" '^[01]$'
            same "$ending $(xpq --engine=stream -c "$query" n.xml)" "$ending $wanted"
        done
    done
    digits -00 25 e-599999 >n.xml
    prints 1 xpq -c '/r[. = -2.5252525252525253]' n.xml
}
