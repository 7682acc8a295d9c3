# Sequences as results, in each mode of output. The language itself is tested elsewhere.
# shellcheck disable=SC2016 # $x is XPath's

load common

@test "each item is a result, and nodes among them print as ever" {
    prints "$(lines 1 '<b id="empty"/>' x empty true)" \
        xpq '1, /r/b[2], "x", /r/b[2]/@id, true()' example.xml
    prints "$(lines 'example.xml:x<' 'example.xml:6:id="empty"')" \
        xpq -Hnx '"x<", /r/b[2]/@id' example.xml
    prints "$(lines 'a b' c)" xpq -1 $'" a\nb", "c"' example.xml
}

@test "the status is 0 if any item is a match" {
    gives 1 '' xpq '()' example.xml
    gives 1 "$(lines false '' NaN)" xpq 'false(), "", 0 div 0' example.xml
    prints "$(lines false 0)" xpq 'false(), 0' example.xml
    gives 1 false xpq -m1 'false(), 0' example.xml
    gives 1 false xpq -m1 --sort . 'true(), false()' example.xml
}

@test "-c counts items and -m limits them" {
    prints 3 xpq -c 'false(), "", /r' example.xml
    prints 2 xpq -c -m2 '1 to 5' example.xml
    prints "$(lines 1 2)" xpq -m2 '1 to 5' example.xml
    gives 1 0 xpq -c '()' example.xml
    refuses '-c needs' xpq -c '1 + 1' example.xml
}

@test "-q, -l and -L ask whether any item is true" {
    gives 1 '' xpq -q '0, false(), ""' example.xml
    prints '' xpq -q '0, 1' example.xml
    gives 1 '' xpq -q -m0 '0, 1' example.xml
    prints library.xml xpq -l '//*/(. = "Hugo")' example.xml library.xml
    prints example.xml xpq -L '//*/(. = "Hugo")' example.xml library.xml
}

@test "-p needs nodes" {
    prints "$(lines '/r[1]/b[2]' '/r[1]/b[1]')" xpq -p 'reverse(/r/b)' example.xml
    refuses '-p needs.*gives other items' xpq -p '//b/name()' example.xml
    refuses '-p needs.*may give other items' xpq -p '/r, 1' example.xml
}

@test "--json types each item, and only a node has a place" {
    same "$(xpq --json '"a", 2, /r/b[2]/@id' example.xml | jq -c '[.type, .value, .line]')" \
        "$(lines '["string","a",null]' '["number",2,null]' '["attribute","empty",6]')"
}

@test "each item is the context of its fields, and a field gives its first item" {
    prints "$(printf '%s\t%s\t%s\n' a A 1/2 b B 2/2)" \
        xpq 'tokenize("a b")' -F . -F 'upper-case(.)' -F 'position() || "/" || last()' example.xml
    prints "$(lines '{"line":null,"v":1,"e":null}' '{"line":6,"v":"empty","e":null}')" \
        xpq -n '1, /r/b[2]/@id' -F 'v:=., 9' -F 'e:=()' --json example.xml
    prints "$(lines 3:9 2:4)" xpq '1 to 3' --sort-desc . -m2 --format '{.}:{. * .}' example.xml
}

@test "the := of a let is no name for a field" {
    prints "$(lines 'let $n := 2 return $n,x' 2,3)" \
        xpq /r --csv -F 'let $n := 2 return $n' -F 'x:=let $n := 3 return $n' example.xml
}

@test "one who writes lt is not told to write lt" {
    gives 1 0 xpq -c '/r[count(b) lt "x"]' example.xml
}

@test "--pretty indents the elements among other items" {
    prints "$(lines 1 '<a>' '  <b/>' '</a>' '<c><b/></c>')" \
        xpq --pretty '1, //a, //c' <<<'<r><a><b/></a><s xml:space="preserve"><c><b/></c></s></r>'
}

@test "--assert shows the first items that break an every" {
    capture xpq --assert 'every $b in //book satisfies $b/price > 10' library.xml
    like "$status $stderr" $'^1 library.xml: assertion failed: every[^\n]*\nlibrary.xml:[0-9]+: /library\\[1]/shelf\\[2]/book\\[1]$'
    capture xpq --assert 'every $n in 1 to 100 satisfies $n < 3' example.xml
    same "$(sed 1d <<<"$stderr")" "$(seq -f 'example.xml: %g' 3 12 && echo 'and 88 more')"
}

@test "--assert shows both sides of any comparison, and refuses several scalars" {
    capture xpq --assert '//book/(price * 2) = (1, 2)' library.xml
    like "$stderr" $'\n  left: 25, 36, 19.5\n  right: 1, 2$'
    capture xpq --assert '(//author)[1] lt "A"' library.xml
    like "$stderr" $'\n  left: Melville\n  right: A$'
    refuses every xpq --assert '//book/(price > 1)' library.xml
}

@test "a variable that holds a number is no position, and gets a warning" {
    for query in '//b[$n]' '(//b)[ $n ]'; do
        for flag in -j1 --strict; do
            capture xpq $flag --var n=2 -c "$query" example.xml
            like "$output $stderr" '^3 xpq: warning: .*\[number\(\$n\)]'
        done
    done
    prints 1 xpq --var n=2 -c '(//b)[number($n)]' example.xml
    prints 3 xpq --var n=yes -c '//b[$n]' example.xml
}

@test "a warning about the query comes once, whatever the files" {
    capture xpq '//book[@year > "2025-01-01"]' library.xml example.xml reports
    like "$status $stderr" $'^1 xpq: warning: [^\n]*gt[^\n]*\n[^\n]*\n *\\^~*$'
    gives 1 '' xpq --strict '//book[@year > "2025-01-01"]' library.xml
}

# explains REGEX QUERY: no match in library.xml, and the reason.
explains() {
    capture xpq --why "$2" library.xml
    same "status $status" 'status 1' && like "$stderr" "$1"
}

@test "--why looks inside maps, conditions and variables" {
    explains "did you mean 'book'" '//bok/string(title)'
    explains "did you mean 'title'" '//book/string(titel)'
    explains "did you mean 'title'" 'for $b in //book return $b/titel'
    explains "did you mean 'book'" 'for $a in //author return //bok[author = $a]'
    explains "predicate \\[title = \\\$a] keeps 0 of 3" 'for $a in ("x", "y") return //book[title = $a]'
    explains "did you mean 'price'" 'let $all := //book return $all/prise'
    explains 'from 9.75 to 18' 'some $b in //book satisfies $b/price > 99'
    explains "'//bok' never holds.*'book'" 'if (//bok) then 1 else ()'
    explains "'book'.*'title'" '//bok, //titel'
    explains 'make it false: 1; --assert' 'every $b in //book satisfies $b/price > 10'
    explains $'keeps 0 of 3 candidates\n[^\n]*Darwin.$' '//book[author = ("x", "y")]'
    explains 'each is false' '1 = 2, ""'
}
