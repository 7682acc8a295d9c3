# CSS selectors: --css and css().

load common

setup() {
    common_setup
    cat >page.xml <<'END'
<div id="0" lang="en-GB" xmlns:s="u">
  <h1 id="1" class="big  title"/>
  <p id="2" class="big" data-x="Ab-c"><b id="3">x</b><!--c--></p>
  <p id="4" data-x=""><!--c--></p>
  <ul id="5" xml:lang="fr" lang="de"><li id="6"> </li><li id="7"><b id="8"/></li><li id="9"/></ul>
  <s:p id="10" s:k="v"/>
</div>
END
}

# selects IDS SELECTOR: from the root, where the path runs forward, and as a step, where it does not.
selects() {
    local wanted=0
    [[ -n $1 ]] || wanted=1
    echo "$2"
    gives $wanted "${1// /$'\n'}" xpq --css "$2" -F @id page.xml
    gives $wanted "${1// /$'\n'}" xpq --var s="$2" "/self::node()/css(\$s)/@id" page.xml
}

@test "types, classes and combinators" {
    selects '2 4' p
    selects '1 2' .big
    selects '1' 'h1.title.big'
    selects '3 8' 'div b'
    selects '3' 'div>*>b'
    selects '2' 'h1 + p'
    selects '2 4' 'h1 ~ p'
    selects '' 'h1 + ul'
    selects '1 3 8' ' b , h1,b '
    selects '3' $'p/* a comment */.big\n\tb'
    selects '5' '#\35'
}

@test "attributes" {
    selects '2 4' '[data-x]'
    selects '4' '[ data-x = "" ]'
    selects '2' '[data-x|=Ab]'
    selects '2' "[data-x^='A'][data-x\$=c][data-x*='b-']"
    selects '' '[data-x^=""], [data-x$=""], [data-x*=""], [class~=""], [class~="big  title"]'
    selects '' '[data-x=ab-c], [data-x=ab-c s]'
    selects '2' '[data-x=aB-C i]'
    selects '4' '[data-x=""i]'
}

@test "names match as in a query" {
    selects '10' 's|p'
    selects '10' 's\:p[s|k]'
    selects '2 4 10' '*|p'
    selects '10' 's|*[*|k=v]'
    selects '' P
    prints 10 xpq -N t=u --css 't|p' -F @id page.xml
    prints go xpq --html --css 'a[\@click]' -F '@*' <<<'<a>no</a><a @click="go">'
}

@test "positions among siblings" {
    selects '0 1 3 6 8' :first-child
    selects '0 3 8' :only-child
    selects '6 9' 'li:nth-child(odd)'
    selects '7' 'li:NTH-CHILD( 2N )'
    selects '6 7' 'li:nth-child(-n + 2)'
    selects '7 9' 'li:nth-child(n+2)'
    selects '9' 'li:nth-child(5n-2)'
    selects '' 'li:nth-child(0), li:nth-child(-n), li:nth-child(-1)'
    selects '6' 'li:nth-last-child(3)'
    selects '4' 'p:last-of-type'
    selects '4' 'p:not(:first-of-type)'
    selects '4 7' ':nth-of-type(2)'
    selects '0 1 2 3 5 6 8 9 10' ':nth-of-type(odd)'
    selects '2 7' ':nth-last-of-type(2)'
    selects '1 5 10' 'div > :only-of-type'
    selects '3 8' 'b:is(:first-of-type > *, li > *)'
}

@test "with --slurp the root elements are siblings" {
    echo '<r id="1"><a id="2"/><a id="3"/></r>' >1.xml
    echo '<s id="4"/>' >2.xml
    echo '<r id="5"><a id="6"/></r>' >3.xml
    prints "$(lines 1 2 4 6)" xpq --slurp --css :first-of-type -F @id ./[123].xml
    prints "$(lines 3 5)" xpq --slurp --css ':nth-of-type(even)' -F @id ./[123].xml
    prints "$(lines 4 6)" xpq --slurp --css :only-of-type -F @id ./[123].xml
    prints 5 xpq --slurp --css 'r:nth-of-type(2)' -F @id ./[123].xml
}

@test "other pseudo-classes" {
    selects '0' :root
    selects '1 4 8 9 10' :empty
    selects '5 6 7 8 9' ':lang(FR)'
    selects '3' 'b:lang(en)'
    selects '6 9' 'li:not(:has(b))'
    selects '0 5' ':has(> li, > h1 + p b)'
    selects '2' 'p:has(+ p)'
    selects '1 5 10' 'div > :not(p, .missing)'
    selects '8' 'b:is(ul *)'
}

@test "css() selects descendants, but their ancestors may lie anywhere" {
    prints 8 xpq '//li/css("div b")/@id' page.xml
    gives 1 '' xpq '//ul/css("ul")' page.xml
    prints "$(printf '%s\t%s\n' 6 '' 7 8 9 '')" xpq --css li -F @id -F 'css("b")/@id' page.xml
}

@test ":scope is the context element, or else the top one" {
    prints "$(lines 6 7 9)" xpq '//ul/css(":scope > *")/@id' page.xml
    prints 8 xpq '//ul/css("*:not(:scope > *)")/@id' page.xml
    prints 8 xpq '//li/css("ul > :scope b")/@id' page.xml
    gives 1 '' xpq '//li/css(":scope, :scope + li")' page.xml
    selects '0' :scope
    selects '1' ':scope > h1'
}

@test "anything else is an error that names it" {
    refuses $'pseudo-class :hover.*\n  a:hover\n   \\^~~~~~$' xpq --css a:hover page.xml
    refuses $':hover.*\n        \\^~~~~~$' xpq "css('a:hover')" page.xml
    refuses 'pseudo-element ::before' xpq --css a::before page.xml
    refuses 'contains\(\.' xpq --css 'a:contains(x)' page.xml
    refuses '\* in the range of :lang' xpq --css ':lang("*-GB")' page.xml
    refuses '\* in the range of :lang' xpq --css ':lang(en-\*)' page.xml
    refuses "'of'" xpq --css ':nth-child(2 of a)' page.xml
    refuses 'needs quotes' xpq --css '[id=1]' page.xml
    refuses 'needs quotes' xpq --css '[href=a.pdf]' page.xml
    refuses 'XPath goes outside' xpq --css a/@href page.xml
    refuses 'needs a selector in quotes' xpq 'css(@s)' page.xml
    refuses 'drop --strict' xpq --strict --css a page.xml
    refuses 'nested more than 100' xpq --css "$(repeat 101 ':is(' | tr -d '\n')" page.xml
    for selector in '' 'a,' 'a >' '> a' 'a)' ':not(a' ':not()' '[a' '[a="b]' '#1' '.' 'a|' 'a /*' \
        ':nth-child' ':root()' ':nth-child(2n+)' ':nth-child(n 1)' 'a*' "a\\"; do
        refuses '\^' xpq --css "$selector" page.xml
    done
}

@test "a selector streams, and --explain shows its path" {
    prints 9 xpq --engine=stream --css 'div > ul li:not(.a):nth-child(2n+3)' -F @id page.xml
    prints "$(lines 4 7)" xpq --engine=stream 'css("p:nth-of-type(even), li:nth-last-child(2)")/@id' page.xml
    like "$(xpq --explain --css 'ul > li')" 'normal form: /descendant::ul/child::li'
}

@test "a selector given as XPath gets a pointer to --css" {
    for query in p.big 'ul > li' 'p[data-x]'; do
        capture xpq --why "$query" page.xml
        like "$status $stderr" '^1 .*--css'
    done
    for query in .big 'div p' '#top'; do
        refuses --css xpq "$query" page.xml
    done
    capture xpq --why '/div[missing]' page.xml
    like "$status $stderr" '^1 .*missing'
    [[ $stderr != *--css* ]]
    capture xpq --why --css 'ul > lu.x' page.xml
    like "$stderr" "the step 'lu' matches 0 of 3"
    capture xpq --why --css 'p.bog' page.xml
    like "$stderr" "are 'big'"
}

@test "out of memory, it gives the whole answer or an error" {
    skip_if_sanitized
    withstands_any_allocation --css 'p[data-x="ab-c" i], li + :not(.a, :has(b)):nth-of-type(3)' page.xml
}
