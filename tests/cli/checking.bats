# --assert, --outline, and the options that report on a search.
# shellcheck disable=SC2016 # $x is no variable of the shell

load common

# fails MESSAGE COMMAND...
fails() {
    capture "${@:2}"
    same "$stderr" "$1" && same "$output" '' && same "status $status" 'status 1'
}

@test "assertions that hold are silent" {
    holding=(--assert 'count(//testcase) = /testsuite/@tests' --assert 'not(//error)')
    prints '' xpq "${holding[@]}" reports
    fails 'reports/accounts.xml: assertion failed: //skipped' xpq "${holding[@]}" --assert //skipped reports
}

@test "an assertion must hold in every file, and is a test" {
    fails 'reports/accounts.xml: assertion failed: //skipped' xpq --assert //skipped reports
    fails 'example.xml: assertion failed: count(//none)' xpq --assert 'count(//none)' example.xml
    gives 1 '' xpq -q --assert //skipped reports
    prints '' xpq -q --assert //testcase reports
}

@test "a failed comparison shows both sides as they were typed" {
    sides() {
        for engine in auto top-down bottom-up; do
            fails "library.xml: assertion failed: $1"$'\n'"  left: $2"$'\n'"  right: $3" \
                xpq --engine=$engine --assert "$1" --assert //book library.xml
        done
    }
    sides 'count(//book) = 4' 3 4
    sides '//@year > 1900' '1851, 1862, 1859' 1900
    sides '"07" < //none' 07 '(no nodes)'
    sides 'string(//none) = true()' '(empty)' true
    sides '//book/@* = 0' '101, 1851, 102, 1862, 201, ...' 0
    capture xpq --assert '"x" < //none' library.xml
    same $status 1
    like "$stderr" $'^xpq: warning: < compares numbers.*\n  left: x\n  right: \\(no nodes\\)$'
}

@test "a long or awkward side stays on one short line" {
    capture xpq --assert '/a = 1' <<<"<a>&#27;$(repeat 1000 x)</a>"
    like "$stderr" $'\n  left: \\\\x1b(x\\\\x0a)+x\\.\\.\\.\n  right: 1$'
}

@test "not(nodes) lists the first ten offenders, and counts the rest" {
    { echo '<r>' && repeat 12 '<bad/>' && echo '</r>'; } >in.xml
    offenders=$(for i in $(seq 10); do echo "in.xml:$((i + 1)): /r[1]/bad[$i]"; done)
    for way in --engine={auto,top-down,bottom-up,stream} --parser=libxml2; do
        fails $'in.xml: assertion failed: not(//bad)\n'"$offenders"$'\nand 2 more' xpq "$way" --assert 'not(//bad)' in.xml
    done
    ten='empty(//bad[position() < 11])'
    fails "in.xml: assertion failed: $ten"$'\n'"$offenders" xpq --assert "$ten" in.xml
}

@test "nothing to check, or a broken file, is an error" {
    mkdir none
    refuses 'no XML file' xpq --assert 'not(//failure)' none
    refuses 'no XML file' xpq --assert 'not(//failure)' --exclude '*.xml' reports
    refuses empty xpq --assert 'not(//failure)' </dev/null
    refuses '^xpq: \(standard input\)' xpq --assert 'not(//failure)' <<<' '
    head -c 80 reports/money.xml >cut.xml
    refuses cut.xml:3 xpq --assert //testcase cut.xml
    refuses cut.xml:3 xpq -q --assert //testcase reports cut.xml
}

@test "blank standard input holds nothing to check, however long it is" {
    for size in 1 4095 4096 4097 3000000; do
        repeat $size '' >blank
        for flag in -j1 --html --slurp --why; do
            refuses empty xpq $flag --assert 'not(//failure)' <blank
            refuses empty xpq $flag --assert 'not(//failure)' < <(gzip <blank)
            gives 1 '' xpq $flag 'count(//a)' < <(iconv -t UTF-16 blank)
        done
        refuses empty xpq --slurp --assert 'not(//failure)' example.xml - <blank
        refuses empty xpq --strict --html / <blank
        refuses empty xpq --html --assert 'not(//failure)' blank
        prints "$((size + 1)):<a/>" xpq -n /a < <(cat blank - <<<'<a/>')
        cat blank - <<<'<a/>' >late.xml
        prints "$((size + 1)):<a/>" xpq --why -n /a <late.xml
    done
}

@test "so does a blank member of an archive, but --slurp checks the archive as a whole" {
    repeat 5000 '' >blank.xml
    zip -q in.zip blank.xml example.xml
    prints in.zip!example.xml:3 xpq 'count(//b)' in.zip
    refuses 'in.zip!blank.xml: .*empty' xpq --assert 'not(//failure)' in.zip
    prints '' xpq --slurp --assert 'not(//failure)' in.zip
}

@test "--strict reads every file, even after a quiet match" {
    echo '<a>' >bad.xml
    zip -q both.zip example.xml bad.xml
    for threads in 1 4; do
        capture xpq -j$threads --strict -q / example.xml bad.xml absent.xml both.zip
        same "$status $(cut -d : -f 2 <<<"$stderr" | xargs)" '0 bad.xml absent.xml both.zip!bad.xml'
    done
    refuses bad.xml xpq --strict -q //none example.xml bad.xml
    refuses bad.xml xpq --strict --assert / example.xml bad.xml
}

@test "the evidence for a failure never changes the status" {
    echo '<r><a k="1"/><a k="1"/><a k="2"><b/><b/></a><a k="1"/></r>' >in.xml
    every='every $a in //a satisfies (if ($a/@k = 1) then false() else $a/b eq "x")'
    fails "$(lines "in.xml: assertion failed: $every" 'in.xml:1: /r[1]/a[1]' 'in.xml:1: /r[1]/a[2]' \
        'in.xml: assertion failed: count(//b) = 1' '  left: 2' '  right: 1')" \
        xpq --assert "$every" --assert 'count(//b) = 1' in.xml
    refuses eq xpq --assert "${every/false/true}" in.xml
    for test in 'every $n in //a/number(@k) satisfies $n > 1' 'every $n in //a/(@k + 1) satisfies $n = 0'; do
        capture xpq --engine=stream --assert "$test" in.xml
        like "$status $stderr" '^1 in.xml: assertion failed'
    done
}

@test "the sides of a comparison show what cannot be seen" {
    capture xpq --assert '/a = "Net sum"' <<<'<a>Net&#160;sum&#x200B; </a>'
    like "$stderr" $'\n  left: Net<U\\+00A0 no-break space>sum<U\\+200B zero-width space><U\\+0020 space>\n  right: Net sum$'
}

@test "--outline sums over files, in order of first appearance" {
    echo '<r xmlns="u" xmlns:p="v"><a a="1"><a/></a><p:b/><a p:k=""/></r>' >1.xml
    echo '<r><c/><a><a/></a></r><s/>' >2.xml
    for way in -j1 -j4 --parser=libxml2; do
        prints "$(printf '%s\t%s\n' 2 /r 3 /r/a 1 /r/a/@a 2 /r/a/a 1 /r/p:b 1 /r/a/@p:k 1 /r/c 1 /s)" \
            xpq "$way" --outline 1.xml 2.xml
    done
}

@test "--outline agrees with the paths of all elements and attributes" {
    xpq -hp '//* | //@*' . >../paths
    wanted=$(sed 's/\[[0-9]*]//g' ../paths |
        awk '!count[$0]++ { order[n++] = $0 } END { for (i = 0; i < n; i++) print count[order[i]] "\t" order[i] }')
    like "$wanted" $'\n3\t/library/shelf/book/@isbn\n'
    prints "$wanted" xpq --outline .
}

@test "--outline counts nothing of a broken file" {
    echo '<a><b>' >bad.xml
    capture xpq --outline bad.xml - <<<'<a/>'
    same "$status $output" $'2 1\t/a'
    gives 1 '' xpq --outline </dev/null
}

@test "--why speaks only after no match" {
    capture xpq --why //shelf/bok library.xml
    same "$status $output" '1 '
    like "$stderr" '^xpq: library.xml: .*bok.*book'
    capture xpq --why -c --engine=stream //shelf/bok <library.xml
    same "$status $output" '1 0'
    like "$stderr" book
    capture xpq --why -q 'count(//bok)' library.xml
    like "$status $stderr" '^1 .*book'
    prints 0 xpq --why 'count(//bok)' library.xml
    prints 3 xpq --why -c //book library.xml
    gives 1 '' xpq //shelf/bok library.xml
}

@test "--explain and --rewrite read no input" {
    like "$(xpq --explain //a absent.xml)" stream
    prints '' xpq --explain -q //a absent.xml
    like "$(xpq --explain -l -e //a -e '//b[. = //c]' absent.xml)" 'engine'
    prints "$(lines '/descendant::a[child::b]' '/child::c')" xpq --rewrite=rare2 -e '/descendant::a[b]' -e /c absent.xml
    refuses cuont xpq --explain 'cuont(a)'
}

@test "--stats reports on standard error" {
    capture xpq --stats --engine=bottom-up --no-optimize -j 1 -c //b example.xml
    same "$output" 3
    same "$(cut -d : -f 1 <<<"$stderr" | xargs)" 'engine parser simd threads bytes nodes visited seconds cpu-seconds serial-seconds peak-memory'
    like "$stderr" $'^engine: bottom-up\nparser: scanner\n.*\nthreads: 1\nbytes: '"$(wc -c <example.xml)"$'\n'
    XPQ_SIMD=scalar capture xpq --stats --parser=libxml2 -q //b example.xml
    like "$stderr" $'parser: libxml2\nsimd: scalar\n'
}
