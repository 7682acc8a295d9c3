# --rewrite, judged by other processors.

load common

reverse_axes='\.\.|(parent|ancestor|preceding)[a-z-]*::'

@test "xmllint finds the same nodes without reverse axes" {
    while read -r query; do
        wanted=$(xmllint --xpath "$query" library.xml)
        for form in rare1 rare2; do
            rewritten=$(xpq --rewrite=$form "$query")
            [[ ! $rewritten =~ $reverse_axes ]]
            same "$(xmllint --xpath "$rewritten" library.xml)" "$wanted"
        done
    done <<'END'
//note/../title
//price[. > 15]/ancestor::*/@id
//title[ancestor::shelf/@id = "science"]
//author[not(parent::book/note)]
//@year[. < 1860]/preceding::author
//price/preceding-sibling::*[../@isbn = 102]/text()
//shelf[book/title[preceding::author = "Hugo"]]/@id
//comment()/following::price/ancestor-or-self::book/@isbn
count(//author/preceding::title) + count(//book/..)
END
}

@test "the paper's example" {
    prints '/descendant::name[following::price]' xpq --rewrite=rare2 /descendant::price/preceding::name
}

@test "a forward query is only spelt out, and no input is read" {
    prints '/descendant-or-self::node()/child::a[position() = 1]/attribute::k' \
        xpq --rewrite=rare1 '//a[1]/@k' absent.xml
}

@test "what cannot be rewritten is refused with the reason" {
    refuses 'cannot rewrite: .*positions on a reverse axis' xpq --rewrite=rare1 '//a/ancestor::b[1]'
    refuses 'cannot rewrite: .*relative path' xpq --rewrite=rare1 '//a[count(ancestor::b) = 2]'
    refuses 'cannot rewrite: .*negation' xpq --rewrite=rare2 '//a[not(ancestor::b)]'
    refuses 'cannot rewrite: .*past a position' xpq --rewrite=rare2 '//a[2]/..'
    refuses 'cannot rewrite: .*namespace axis' xpq --rewrite=core '//namespace::*'
    refuses 'cannot rewrite: .*XQuery string' xpq --rewrite=core $'"\x01"'
}

@test "exponential growth is capped, and the XQuery forms stay linear" {
    { echo //a && repeat 200 /following::a/preceding::b; } >long
    { repeat 900 '*[../' && echo a && repeat 900 ']'; } >deep
    for query in long deep; do
        refuses 'cannot rewrite: .*too large' timeout 60 xpq --rewrite=rare1 -f $query
        xpq --rewrite=forward -f $query >rewritten
        size=$(wc -c <rewritten)
        ((size > $(wc -c <$query) && size < 3000000))
    done
    refuses 'cannot rewrite: .*too large' timeout 60 xpq --rewrite=rare2 -f long
}

@test "each stage of the XQuery forms drops what it should" {
    query='//a[last()]/ancestor::b[position() < 3]/preceding::c[2]'
    positions='at \$|position\(|last\('
    like "$(xpq --rewrite=core "$query")" "$positions"
    stateless=$(xpq --rewrite=stateless "$query")
    like "$stateless" "$reverse_axes"
    [[ ! $stateless =~ $positions ]]
    forward=$(xpq --rewrite=forward "$query")
    like "$forward" 'descendant'
    [[ ! $forward =~ $positions|$reverse_axes ]]
}

@test "BaseX computes the same values from the XQuery forms" {
    command -v basex >/dev/null || skip 'BaseX is not installed'
    echo '<r xmlns="urn:d" xmlns:p="urn:p" xml:lang="en-GB"><a k="1e2">x</a><p:a p:k=" 7 ">y</p:a><a>x</a><?t v?></r>' >names.xml
    while read -r query; do
        for form in core stateless forward; do
            xpq -N n=urn:d "string($query)" names.xml | grep . >>wanted
            rewritten=$(xpq -N n=urn:d --rewrite=$form "string($query)")
            echo "($rewritten)," >>all.xq
        done
    done <<END
concat(count(//a), count(//p:a), count(//*:a), count(//n:*), count(//@p:*), //processing-instruction("t"))
concat(//@k + //@p:k, " ", number("INF"), " ", number("+1"), " ", -(1 = 1))
concat(1 div 3000000, " ", 1e21, " ", 12345678.5, " ", -1 div 0, " ", -0, " ", 0 div 0, " ", 5 mod -3)
concat(string-join(distinct(/*/*), "&"), '"', min(//@k), max(//none), avg(//@p:k), sum(//none))
concat(count(//a[lang("en")]), count(//a[lang("e")]), name(//@p:k/ancestor-or-self::node()[2]))
concat(//a = "x", //a != //a, //@k > "99", //none = false(), position(), last())
$(printf '1 + 2 * %.0s' {1..50}) 3 < 1000 = true()
END
    echo '()' >>all.xq
    same "$(HOME=$PWD basex -w -i names.xml all.xq 2>/dev/null)" "$(<wanted)"
}
