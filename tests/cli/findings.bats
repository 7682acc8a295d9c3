# --assert with --message or --json: a finding for each offender.
# shellcheck disable=SC2016 # $x is no variable of the shell

load common

setup() {
    common_setup
    lines '<r>' ' <a k="1"/> <b k="2"/>' ' <a k="3"><c>x</c><c>y</c></a>' '</r>' >in.xml
}

# fails FINDINGS COMMAND...
fails() {
    capture "${@:2}"
    same "$stderr" "$1" && same "$output" '' && same "status $status" 'status 1'
}

# offenders ENGINES: each line of standard input is an assertion, an arrow, and its offenders' places.
offenders() {
    local line engine
    while read -r line; do
        for engine in "$@"; do
            capture xpq "$engine" --assert "${line% ->*}" --message '' in.xml
            same "${line% ->*} ->$(sed -E 's/^in.xml:(.*): $/ \1/' <<<"$stderr" | tr -d '\n')" "$line" || return
            same "$status" "$([[ $line == *'->' ]] && echo 0 || echo 1)" || return
        done
    done
}

ENGINES=(--engine={auto,top-down,stream,bottom-up} --no-optimize)

records() {
    awk -v count="$1" 'BEGIN { print "<r>"
        for (i = 1; i <= count; i++) print "<a k=\"" i "\"><n>é " i "</n>" (i % 3 ? "" : "<b/>") "</a>"
        print "</r>" }'
}

@test "the offenders of not, empty, every and and" {
    offenders "${ENGINES[@]}" <<'END'
not(//a) -> 2:2 3:2
empty(//a/@k | //c/text()) -> 2:5 3:5 3:14 3:22
not(//none) ->
not(/) -> 1:1
every $a in //a satisfies $a/@k < 2 -> 3:2
every $a in //a satisfies not($a/c) -> 3:2
not(//b) and not(//none) and (not(//a) and /r) -> 2:13 2:2 3:2
/none and not(//b) -> 1:1 2:13
not(//b) and count(//a) = 1 -> 2:13 1:1
not(//none) and /r ->
true() ->
END
}

@test "those of if and let" {
    offenders --engine={auto,top-down,stream} <<'END'
if (//b) then not(//a) else not(//c) -> 2:2 3:2
if (//none) then not(//a) else not(//c) -> 3:11 3:19
if (//none) then not(//a) else true() ->
if (//b) then (if (//none) then 0 else not(//b) and /none) else not(//a) -> 2:13 1:1
END
    offenders --engine={auto,top-down} --no-optimize <<'END'
if (//none) then not(//a) else count(//none) -> 1:1
if (//b) then //none else //a -> 1:1
let $k := //b/@k return not(//a[@k > $k]) and $k = 1 -> 3:2 1:1
let $k := //b/@k where $k = 2 return every $a in //a satisfies $a/@k = $k -> 2:2 3:2
not(if (//b) then (//b, //a) else //c) -> 2:13 2:2 3:2
every $n in (//b, //a) satisfies $n/@k > 2 -> 2:13 2:2
every $a in //a, $c in $a/c satisfies $c = 'x' -> 3:2
every $n in (1, 2, 3) satisfies not($n = (//@k)[. > 1]) -> 1:1 1:1
every $a in //a satisfies $a/@k = current()/r/b/@k -> 2:2 3:2
END
}

@test "anything else blames the root, whatever it comes to" {
    offenders --engine={auto,top-down} <<'END'
count(//a) = 0 -> 1:1
not(//a) or not(//b) -> 1:1
not(not(not(//a))) -> 1:1
not(exists(//a)) -> 1:1
not(some $a in //a satisfies $a/@k) -> 1:1
boolean(not(//a)) -> 1:1
boolean(/none and /none) -> 1:1
not(//a/@k = 1) -> 1:1
//b/@k eq //none -> 1:1
let $t := not(//a) return $t -> 1:1
END
}

@test "a message is a template, on its own assertion's offenders" {
    for engine in "${ENGINES[@]}"; do
        fails "$(lines 'in.xml:2:2: 1. a {1} v'$'\t''!' 'in.xml:3:2: 2. a {3} v'$'\t''!' 'in.xml:1:1: 2 true')" \
            xpq "$engine" --var v=v --assert 'not(//a)' --message '{position()}. {name()} {{{@k}}} {$v}\t!' \
            --assert /r --message '{name()}' --assert /none --message '{count(r/a)} {true()}' in.xml
    done
    fails "$(lines 'in.xml:2:13: 1/4 b' 'in.xml:1:1: 2/4 ' 'in.xml:2:2: 3/4 a' 'in.xml:3:2: 4/4 a')" \
        xpq --assert 'not(//b) and /r and /none and not(//a)' --message '{position()}/{last()} {name()}' in.xml
    fails "$(lines 'in.xml:1:1: 20' 'in.xml:1:1: 30' 'in.xml:2:5: 10')" \
        xpq --assert '(every $n in 1 to 3 satisfies $n < 2) and not(//@k[. = 1])' --message '{. * 10}' in.xml
    fails '(standard input):1:14: 1' xpq -N p=u --assert 'not(//p:a)' --message '{count(self::p:*)}' <<<'<r xmlns="u"><a/></r>'
}

@test "a finding is one line, and JSON is valid, whatever it holds" {
    printf '<r>a\nb&#13;&#27;&#133;"\\</r>' >$'x\n\xff.xml'
    fails 'x\x0a\xff.xml:1:1: a\x0ab\x0d\x1b\u0085"\ \x0a\x00\xfe' \
        xpq -0 --color=always --assert 'not(/r)' --message $'{.} \\n\\0\xfe' x*.xml
    capture xpq --json --color=always --assert $'not(/r[. != "\\"])\n' --message $'{.} {0 div 0}\\t\\0\xfe' x*.xml
    same "$status $stderr" '1 '
    same "$(jq -ac '[.file, .assertion, .message]' <<<"$output")" \
        '["x\n\ufffd.xml","not(/r[. != \"\\\"])\n","a\nb\r\u001b\u0085\"\\ NaN\t\u0000\ufffd"]'
}

@test "--json gives an object for every offender" {
    for engine in "${ENGINES[@]}"; do
        gives 1 "$(lines \
            '{"file":"in.xml","line":2,"column":16,"path":"/r[1]/b[1]/@k","assertion":"not(//b/@k)","message":"2"}' \
            '{"file":"in.xml","line":1,"column":1,"path":"/","assertion":"count(//a) = 1","message":null}')" \
            xpq "$engine" --json --assert 'not(//b/@k)' --message '{.}' --assert /r --assert 'count(//a) = 1' in.xml
    done
    gives 1 '{"file":"in.xml","line":1,"column":1,"path":"/","assertion":"empty(5)","message":"5"}' \
        xpq --json --assert 'empty(5)' --message '{.}' in.xml
    prints '' xpq --json --assert 'not(//none)' in.xml
}

@test "reports and findings come in the order of the files and the assertions" {
    cp in.xml other.xml
    wanted=$(for file in in.xml other.xml; do
        lines "$file: assertion failed: not(//b)" "$file:2: /r[1]/b[1]" "$file:2:2: 1" "$file:3:2: 3" \
            "$file: assertion failed: /none" "$file:2:13: b"
    done)
    for way in "${ENGINES[@]}" -j1 -j4; do
        fails "$wanted" xpq "$way" --assert 'not(//b)' --assert 'not(//a)' --message '{@k}' \
            --assert /none --assert 'not(//b)' --message b in.xml other.xml
    done
}

@test "a node keeps its file, in archives and with --slurp" {
    zip -q in.zip in.xml
    fails "$(lines 'in.zip!in.xml:2:13: 2' '(standard input):2:13: 2')" \
        xpq --assert 'not(//b)' --message '{@k}' in.zip - < <(gzip <in.xml)
    for way in "${ENGINES[@]}" -j1 -j4; do
        fails "$(lines 'in.xml:2:13: b' 'in.zip!in.xml:2:13: b' '(all inputs):1:1: ')" \
            xpq "$way" --slurp --assert 'not(//b) and /none' --message '{name()}' in.xml in.zip
    done
}

@test "an error in a message or in the search for offenders changes no status" {
    failed='assertion failed: not(//a); its message failed too: '
    for engine in --engine={auto,top-down,stream}; do
        capture xpq "$engine" --assert 'not(//a)' --message '{6 idiv (@k - 1)}' --assert 'not(//b)' --message '{@k}' in.xml
        same "$status $(sed -E 's/(too: ).+/\1/' <<<"$stderr")" "1 $(lines "in.xml:2:2: $failed" 'in.xml:3:2: 3' 'in.xml:2:13: 2')"
        prints '' xpq "$engine" --assert /r --message '{1 idiv count(none)}' in.xml
        capture xpq "$engine" --assert 'not(//b) and 1 idiv count(//none)' --message '{name()}' in.xml
        like "$status $stderr" $'^1 in.xml:2:13: b\nxpq: in.xml: warning: .*there may be more'
        refuses idiv xpq "$engine" --assert '/r and 1 idiv count(//none)' --message x in.xml
    done
    every='every $a in //a satisfies (if ($a/@k = 1) then false() else $a/c eq "x")'
    for template in '{@k}' '{last()}' '{1 idiv @k}'; do
        capture xpq --assert "$every" --message "$template" in.xml
        like "$status $stderr" $'^1 in.xml:2:2: 1\nxpq: in.xml: .*there may be more: every '
    done
    refuses eq xpq --assert "${every/false/true}" --message x in.xml
}

@test "a pattern that runs out of work where the assertion does not reach it changes no status" {
    needs_pcre2
    { echo '<r>' && repeat 3000 '<a>aa</a>' && echo "<b/><a>$(repeat 40 a | tr -d '\n')!</a></r>"; } >work.xml
    refuses . xpq 'matches(//a[last()], "^(a+)+$")' work.xml
    capture xpq --assert 'count(//a) < 2 and matches(//a[last()], "^(a+)+$")' --message x work.xml
    like "$status $stderr" '^1 work.xml:1:1: x'
    prints '' xpq --json --assert 'let $b := //b return if ($b) then true() else not(//a[matches(., "^(a+)+$")])' work.xml
    for engine in auto top-down; do
        capture xpq --engine=$engine --assert 'empty(//a/replace(., "^(a+)+$", "x"))' work.xml
        like "$status $stderr" '^1 .*and 2990 more, before an error ended the count$'
    done
}

@test "the status does not depend on what is printed" {
    gives 1 '' xpq -q --assert 'not(//a)' --message x in.xml
    gives 1 '' xpq -q --json --assert 'not(//a)' in.xml
    gives 1 '' bash -c 'xpq --assert "not(//a)" --message x in.xml 2>&-'
    capture xpq --assert 'not(//a)' --message x <<<'<r><a/>'
    like "$status $stderr" $'^2 \\(standard input\\):1:4: x\nxpq: '
    for flags in '--json' '--message x'; do
        capture timeout 60 bash -c '(echo "<r>"; yes "<a/>") 2>/dev/null |
            xpq --assert "not(//a)" '"$flags"' 2>&1 | head -n 1; exit "${PIPESTATUS[1]}"'
        like "$status $output" '^1 .*standard input'
    done
}

@test "engines and threads agree on many offenders" {
    records 30000 >many.xml
    first=(--assert 'not(//a[b])' --message '{@k} {n}')
    second=(--assert 'if (/r) then every $n in //n satisfies $n != "é 77" else not(//b)' --message '{../@k}')
    for flag in --json -H; do
        wanted=$(transcript '^status 1' $flag --engine=top-down -j1 "${first[@]}" "${second[@]}" many.xml in.xml many.xml)
        for way in -j1 -j2 -j5; do
            same "$(transcript . $flag $way "${first[@]}" "${second[@]}" many.xml in.xml many.xml)" "$wanted"
        done
        wanted=$(transcript '30000 é 30000' $flag --engine=bottom-up "${first[@]}" <many.xml)
        same "$(transcript . $flag -j4 "${first[@]}" < <(cat many.xml))" "$wanted"
    done
    wanted=$(xpq -H --column //b/.. --format ' {@k}' many.xml)
    fails "$wanted" xpq -j4 --assert 'not(//b/..)' --message '{@k}' many.xml
    like "$(xpq --explain "${first[@]}" "${second[@]}")" 'engine: stream.*the work on each element'
}

@test "findings come while the pipe is open" {
    mkfifo in out
    xpq --assert 'not(//a[b])' --message '{@k}' --assert /r <in 2>out 3>&- &
    exec 7>in 8<out
    printf '<r><a k="1"><b/>' >&7
    read -r -t 30 line <&8
    same "$line" '(standard input):1:4: 1'
    printf '</a></r>' >&7
    exec 7>&-
    same "$(cat <&8)" ''
}

@test "many findings take little memory" {
    skip_if_sanitized
    records 500000 >many.xml
    xpq -j2 --stats --assert 'not(//a)' --message '{n} is one of very many, and has a long message' \
        --assert 'not(//n)' --message '{.} is one of very many, and has a long message' many.xml 2>found || true
    same "$(grep -c '^many.xml' found)" 1000000
    (($(sed -n 's/peak-memory: //p' found) < 32000000))
}

@test "misuse is refused before any input is read" {
    refuses '--message needs an --assert' xpq --message x //a absent.xml
    refuses '--message needs an --assert' xpq --message x --assert /a absent.xml
    refuses 'only one --message' xpq --assert /a --message x --message y absent.xml
    refuses $'^xpq: --message: .*never closed.*\n  a \\{b\n    \\^$' xpq --assert /a --message 'a {b' absent.xml
    refuses $'cuont.*\n  a \\{cuont\\(b\\)}\n     \\^~~~~$' xpq -q --assert /a --message 'a {cuont(b)}' absent.xml
    refuses '^xpq: --parser=libxml2' xpq --parser=libxml2 --assert 'not(//a)' --message x absent.xml
}

@test "each allocation may fail" {
    skip_if_sanitized
    for engine in top-down stream; do
        withstands_any_allocation --engine=$engine --assert 'not(//b)' \
            --assert 'if (/r) then not(//a) and /none else not(//b)' --message '{6 idiv (@k - 1)}' in.xml
    done
    withstands_any_allocation --json --assert 'let $k := //@k return empty($k) and
        (every $n in (1, 2) satisfies boolean($n = 1))' --message '{.} of {last()}' in.xml
}
