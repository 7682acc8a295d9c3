# Output that is too large to hold: one huge result, and the results of later queries.

load common

# records COUNT: the start of a document, with about 100 bytes a record.
records() {
    echo '<r>' && repeat "$1" " <a k=\"1\">  <b>$(printf '%070d' 0)</b>,</a>"
}

@test "one huge result takes little memory, in every format, and is what loading gives" {
    skip_if_sanitized
    { records 200000 && echo '</r>'; } >huge.xml
    for flags in '' --pretty '-s -1' '--json -x' '--csv -F . -F name()' '--format {.}'; do
        read -ra arguments <<<"$flags"
        wanted=$(answer --engine=top-down "${arguments[@]}" /r huge.xml)
        same "$(xpq --stats "${arguments[@]}" /r huge.xml 2>stats | cksum)" "$wanted"
        (($(sed -n 's/peak-memory: //p' stats) < 24000000))
    done
}

@test "before a fault, only a result of over 8 MB is printed in part" {
    records 70000 >cut.xml
    refuses 'cut.xml:.*ends before' xpq /r cut.xml
    records 100000 >cut.xml
    same "$(xpq /r cut.xml 2>errors | sed -n 1p)" '<r>'
    like "$(<errors)" 'ends before'
}

@test "later queries wait in a temporary file, or in memory without one, and a full disk is an error" {
    { records 50000 && echo '</r>'; } >many.xml
    xpq //@k many.xml >apart
    xpq //a many.xml >>apart
    same "$(wc -l <apart)" 100000
    same "$(answer -e //@k -e //a many.xml)" "$(cksum <apart)"
    same "$(TMPDIR=missing answer -e //@k -e //a many.xml)" "$(cksum <apart)"
    capture bash -c 'ulimit -f 1000; xpq -e //@k -e //a many.xml >/dev/null'
    like "$status $stderr" '^2 xpq: many.xml: .*temporary file'
}

@test "a huge attribute takes no memory if the query reads no attribute's value" {
    skip_if_sanitized
    { printf '<r><a k="' && head -c 40000000 /dev/zero | tr '\0' x && echo '" v="1"/></r>'; } >huge.xml
    prints 2 xpq -c '//@*' huge.xml
    prints 40000000 xpq 'string-length(//a[@v]/@k)' huge.xml
    for mode in --outline '-pe//a[@k]'; do
        xpq --stats "$mode" huge.xml >/dev/null 2>stats
        (($(sed -n 's/peak-memory: //p' stats) < 24000000))
    done
}
