# The functions beyond XPath 1.0, and those where text is more than ASCII.
# shellcheck disable=SC2016

load common

# is VALUE QUERY: on every engine that loads the document, and on the one chosen.
is() {
    for engine in auto top-down bottom-up; do
        capture xpq --engine=$engine -s -e "$2" library.xml
        ran_quietly && same "$output" "$1" || return
    done
}

@test "strings count code points" {
    is 3 'string-length("a😀é")'
    is 😀 'substring("a😀é", 2, 1)'
    is 'a文' 'translate("a😀é", "😀é", "文")'
}

@test "case mapping is the same in every locale" {
    for locale in C C.UTF-8 tr_TR.UTF-8; do
        prints 'LES MISÉRABLES' env LC_ALL=$locale xpq 'upper-case((//title)[2])' library.xml
        prints 'iéσж' env LC_ALL=$locale xpq 'lower-case("IÉΣЖ")' library.xml
    done
}

@test "ends-with, string-join, exists and empty" {
    is Moby-Dick '//title[ends-with(., "Dick")]'
    is 101+102+201 'string-join(//@isbn, "+")'
    is '' 'string-join(//missing, "+")'
    is truefalse 'concat(exists(//note), empty(//note))'
}

@test "min, max, avg and abs" {
    is '9.75 18 15.25 2' 'concat(min(//price), " ", max(//price), " ", avg(//shelf[1]//price), " ", abs(-2))'
    for function in min max avg; do
        is NaN "$function(//missing)"
        is NaN "$function(//price | //note)"
    done
}

@test "distinct keeps the first node of each value" {
    prints "$(lines '/r[1]/a[1]' '/r[1]/a[2]')" xpq -p 'distinct(//a)' <<<'<r><a>x</a><a>y</a><a>x</a></r>'
}

@test "matches and replace" {
    needs_pcre2
    is 'Les Misérables' '//title[matches(., "^les \w+$", "i")]'
    is Dick-Moby 'replace(//title, "(\w+)-(\w+)", "$2-$1")'
    prints 2 xpq -c '//a[matches(., @p)]' <<<'<r><a p="^x">xy</a><a p="^y">xy</a><a p="y$">xy</a></r>'
}

@test "a bad pattern is an error, and a constant one is found before any input" {
    needs_pcre2
    refuses 'bad regular expression' xpq 'matches(., "(")' absent.xml
    refuses 'flags are' xpq 'matches(., "a", "g")' absent.xml
    refuses 'bad replacement' xpq 'replace(., "a", "$")' absent.xml
    refuses 'empty string' xpq 'replace(., "a*", "b")' absent.xml
    refuses 'bad regular expression' xpq '//a[matches(., @p)]' <<<'<a p="("/>'
}

@test "runaway backtracking ends in an error" {
    needs_pcre2
    refuses 'match limit' timeout 60 xpq '//a[matches(., "^(x+)+$")]' <<<"<a>$(printf 'x%.0s' {1..60})!</a>"
}
