# A bad query is shown with a caret and its fix, before any input is read.
# shellcheck disable=SC2016

load common

# points_at TEXT QUERY: the caret is under TEXT.
points_at() {
    refuses '\^' xpq -e "$2" absent.xml
    local shown marks
    shown=$(tail -n 2 <<<"$stderr" | head -n 1)
    marks=$(tail -n 1 <<<"$stderr")
    marks=${marks%%^*}
    same "${shown:${#marks}:${#1}}" "$1"
    [[ $stderr != *absent.xml* ]]
}

@test "the caret is under the fault" {
    points_at ']' '//item[@price >]'
    points_at '==' '//é[ü == 1]'
    points_at '[b' '//a[b[1]'
    points_at '"x' '//a[. = "x]'
    points_at 'cuont' $'//a[b]\n  [cuont(c)]'
    points_at '$v' '//a[. = $v]'
}

@test "a misspelt name gets the nearest one" {
    refuses 'did you mean count\(\)' xpq 'cuont(//a)' absent.xml
    refuses 'did you mean starts-with\(\)' xpq 'startsWith(a, "b")' absent.xml
    refuses 'did you mean following-sibling' xpq '//a/following-siblings::b' absent.xml
    refuses 'did you mean \$name' xpq --var name=1 '$nmae' absent.xml
}

@test "the operators of other languages get XPath's" {
    refuses 'write =' xpq '//a[b == 1]' absent.xml
    refuses "write 'and'" xpq '//a[b && c]' absent.xml
    refuses 'write not\(' xpq '//a[!b]' absent.xml
    refuses "write 'div'" xpq 'sum(//a) / 2' absent.xml
}

@test "what xpq leaves out of XPath 3.1 gets the way to say it here" {
    refuses 'no look-ups' xpq '//a/map { "a": 1 }?a' absent.xml
    refuses '--sort' xpq 'for $a in //a order by $a return $a' absent.xml
    refuses 'use number\(\)' xpq 'xs:integer(//a)' absent.xml
    refuses '--slurp' xpq 'doc("b.xml")//a' absent.xml
}

@test "types and numbers of arguments are checked" {
    refuses 'count\(\) needs nodes, but this is a boolean' xpq --strict 'count(//a = 1)' absent.xml
    refuses 'too few arguments: write substring\(text, start' xpq 'substring("a")' absent.xml
    refuses 'too many arguments' xpq 'last(//a)' absent.xml
}

@test "--strict refuses each addition" {
    for query in 1e3 '//*:a' //p:a 'abs(1)' 'exists(/)' '//a/name()' '//a/(b)' '1, 2' '()' '1 to 2' \
        'a ! b' 'a || b' 'a => count()' 'if (a) then 1 else 2' 'for $a in a return 1' '1 eq 1' \
        'let $a := 1 return 1' 'some $a in a satisfies 1' 'every $a in a satisfies 1' 'a is a' \
        'a << a' 'a union a' 'a except a' '1 idiv 1' +1 '1 (: a :)' 'fn:count(a)' 'Q{u}a' \
        'element()' 'current()' 'root()' 'count(a[1 eq 1])' '/a[a except b]'; do
        refuses 'drop --strict' xpq --strict -e "$query" absent.xml
    done
}

@test "a query must be UTF-8 text" {
    refuses 'not UTF-8' xpq $'//\xff' absent.xml
    refuses 'not UTF-8' xpq --var $'v=\xff' '$v' absent.xml
    printf '//a\0/b' >query
    refuses NUL xpq -f query absent.xml
    refuses empty xpq '' absent.xml
}

@test "long runs of operators work, up to the limit" {
    { repeat 100000 '1 +' && echo 1; } >sum
    prints 100001 xpq -f sum example.xml
    { repeat 1001 '1 =' && echo '2 < 3'; } >comparisons
    prints true xpq -f comparisons example.xml
    { repeat 400000 '1 +' && echo 1; } >sum
    refuses '1 MiB' xpq -f sum example.xml
}
