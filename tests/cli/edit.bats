# Edits and --reformat: the bytes that they give, and what they refuse. -i is in in-place.bats.
# shellcheck disable=SC2016

load common

# edits BEFORE AFTER ARGUMENT...: both documents are formats for printf, and every byte counts.
edits() {
    # shellcheck disable=SC2059
    printf -- "$1" >before && printf -- "$2" >wanted
    xpq "${@:3}" before >got || same "status $?" 'status 0' || return
    same "$(cat -A got && echo .)" "$(cat -A wanted && echo .)" || return
    # shellcheck disable=SC2002 # a pipe takes another way than a file
    cat before | xpq "${@:3}" | cmp - wanted
}

# rejects REGEX DOCUMENT ARGUMENT...
rejects() {
    # shellcheck disable=SC2059
    printf -- "$2" >before
    refuses "$1" xpq "${@:3}" before
}

# peak_below BYTES: of the run whose --stats are in `stats`.
peak_below() {
    local peak
    peak=$(sed -n 's/peak-memory: //p' stats)
    ((peak < $1)) || same "$peak bytes" "less than $1"
}

@test "--set changes the value and no other byte" {
    edits '\357\273\277<?xml version="1.0"?>\r\n<r  k = \0471\047 ><a>&#49;</a ></r>' \
        '\357\273\277<?xml version="1.0"?>\r\n<r  k = \0472\047 ><a>2</a ></r>' '//@k | //a' --set 2
    edits '<r><a/><a k="/" /></r>' '<r><a>x</a><a k="/" >x</a></r>' //a --set x
    edits '<a><!--c-->1<?p?>2</a>' '<a><!--c-->x<?p?></a>' /a --set x
    edits '<a><!--c--></a>' '<a><!--c-->x</a>' /a --set x
    edits '<r><?p?><?q  old ?><!--c--></r>' '<r><?p v?><?q  v?><!--v--></r>' '/r/node()' --set v
    edits '<r>a<b/>c&amp;<![CDATA[d]]></r>' '<r>x<b/>x</r>' '//text()' --set x
    edits '<a>x</a>' '<a></a>' /a --set ''
}

@test "a node that has the value already is not touched" {
    edits '<!DOCTYPE r [<!ENTITY e "1"><!ATTLIST a d CDATA "1">]><r><a k="&#49;">&e;</a></r>' \
        '<!DOCTYPE r [<!ENTITY e "1"><!ATTLIST a d CDATA "1">]><r><a k="&#49;">&e;</a></r>' \
        '//a | //@*' --set 1
    edits '<a/>' '<a/>' /a --set ''
}

@test "a value stays text" {
    local value=$'<&>"\'\t\r\n]]>'
    edits '<a/>\r\n' '<a>&lt;&amp;&gt;"\047\t&#13;\r\n]]&gt;</a>\r\n' /a --set "$value"
    edits '<a k="" j=\047\047/>' \
        '<a k="&lt;&amp;>&quot;\047&#9;&#13;&#10;]]>" j=\047&lt;&amp;>"&apos;&#9;&#13;&#10;]]>\047/>' \
        '//@*' --set "$value"
    edits '<a><![CDATA[]]></a>' '<a><![CDATA[<&>"\047\t]]>&#13;<![CDATA[\n]]]]><![CDATA[>]]></a>' \
        /a --set "$value"
    edits '<a/>' '<a><b k="&lt;&quot;">&lt;"<!--<"--><![CDATA[<"]]></b>text</a>' --var 'v=<"' \
        --expand /a --append '<b k="{$v}">{$v}<!--{$v}--><![CDATA[{$v}]]></b>text'
    edits '<a/>' '<a>]]&gt;</a>' --var 'v=]]' --expand /a --append '{$v}>'
}

@test "a value that cannot stand in its place is an error" {
    rejects "before:2: a comment cannot hold '--'" '<r>\n<!--c--></r>' '//comment()' --set a--b
    rejects 'a comment cannot' '<r><!--c--></r>' '//comment()' --set a-
    rejects 'carriage return' '<r><!--c--></r>' '//comment()' --set $'a\rb'
    rejects "cannot hold '\?>'" '<r><?p?></r>' '/r/node()' --set 'a?>'
    rejects 'U\+0001, a control character' '<r/>' /r --set $'\1'
    rejects 'not UTF-8' '<r/>' /r --set $'\377'
    rejects 'U\+0002' '<r k="\2"/>' /r --set '{@k}' --expand
    rejects 'a comment cannot' '<r k="-"/>' /r --append '<!--a-{@k}b-->' --expand
    rejects 'child elements' '<r><a/></r>' /r --set ''
    rejects "two different values for one node: '1' and '2'" '<r>1</r>' -e /r --set 1 -e '/*' --set 2
    rejects 'two different values' '<r>0</r>' -e /r --set 1 -e '//text()' --set 2
    rejects 'two different values' '<r>1</r>' -e /r --set 1 -e '//text()' --set 2
}

@test "--delete takes the lines that a node has to itself, and an attribute's whitespace" {
    edits '<r>\r\n\t<a>\n</a> \r\n\t<a/><b/>\r\n</r>' '<r>\r\n\t<b/>\r\n</r>' //a --delete
    edits '<r\n  a="1"\n  b="2"/>' '<r\n  b="2"/>' //@a --delete
    edits '<!--1-->\n<r/>\n<!--2-->\n<!--3-->' '<r/>' '//comment()' --delete
    edits '<r>\n  <a>1</a>\n</r>' '<r></r>' '/r//node()' --delete
}

@test "what a deletion joins does not become markup, or one line end" {
    edits '<r>]]<a/>></r>' '<r>]]&gt;</r>' //a --delete
    edits '<r>]<a/>]<a/><a/>></r>' '<r>]]&gt;</r>' //a --delete
    edits '<r>]<a/>]></r>' '<r>]]&gt;</r>' //a --delete
    edits '<r>x<a/>></r>' '<r>]]&gt;</r>' -e //a --delete -e '/r/text()[1]' --set ']]'
    edits '<r>]]<a/></r>' '<r>]]&gt;<a/></r>' //a --insert-before '>'
    edits '<r>x\r<a/><a/>\ny</r>' '<r>x\r\n\ny</r>' //a --delete
    edits '<i>&am<b></b>p; <<b></b>i</i>' '<i>&am&#112;; <&#105;</i>' --html //b --delete
}

@test "an edit inside something deleted is dropped, and one beside it takes its lines" {
    edits '<r><a k="1"><b/></a></r>' '<r></r>' -e //a --delete --set x -e '//b | //@k' --set 2 \
        -e //b --insert-after '<c/>'
    edits '<r>\n  <a/>\n</r>' '<r>\n  <x/>\n  <y/>\n</r>' //a --insert-after '<y/>' --delete \
        --insert-before '<x/>'
    edits '<r>\n  <a/>\n</r>' '<r>\n  text\n</r>' //a --delete --insert-after text
    edits '<!DOCTYPE r [<!ENTITY e "<b/>">]><r><a>&e;</a></r>' \
        '<!DOCTYPE r [<!ENTITY e "<b/>">]><r></r>' '//a | //b' --delete
}

@test "what is new looks like its neighbours" {
    edits '<r>\r\n\t<a/>\r\n</r>' '<r>\r\n\t<a>\r\n\t\t<x/>\r\n\t</a>\r\n</r>' //a --append '<x/>'
    edits '<r>\n   <a>\n   </a>\n</r>' '<r>\n   <a>\n      <x/>\n   </a>\n</r>' //a --append '<x/>'
    edits '<r>\n</r>' '<r>\n  <x/>\n</r>' /r --set '' --append '<x/>'
    edits '<r/>' '<r>\n  <x/>\n</r>' /r --append '<x/>'
    edits '<r>\n <a/> \n\n</r>' '<r>\n <a/> \n <x/>\n\n</r>' /r --append '<x/>'
    edits '<r><a/> </r>' '<r><a/><x/> </r>' /r --append '<x/>'
    edits '<r/>' '<r/>\n<!--c-->' / --append '<!--c-->'
    edits '<r>\r\n  <a/>\r\n</r>' \
        '<r>\r\n  <a/>\r\n  <b>\r\n    <c>x\r\ny</c>\r\n\r\n  </b>\r\n</r>' \
        //a --insert-after $'<b>\n  <c>x\ny</c>\n\n</b>\n'
}

@test "what only looks like a tag does not end an element without a match" {
    local other='<o><a k="/>">/><a k=\047>\047/><!--</a>--><![CDATA[</o>]]><?p </a>?></a></o>'
    edits "<r>\n $other\n</r>" "<r>\n $other\n <x/>\n</r>" /r --append '<x/>'
}

@test "no whitespace is added among text, under xml:space, or around text" {
    edits '<p>one\n  <b/>\n</p>' '<p>one\n  <b/><x/>\n</p>' //b --insert-after '<x/>'
    edits '<p>\n  <b/>\n  two</p>' '<p>\n  <x/><b/>\n  two</p>' //b --insert-before '<x/>'
    edits '<p>one\n  <b/>\n</p>' '<p>one\n  <b><x/></b>\n</p>' //b --append '<x/>'
    edits '<r>\n  <a/>\n</r>' '<r>\n  <a/>x<y/>\n</r>' //a --insert-after 'x<y/>'
    local dtd='<!DOCTYPE r [<!ATTLIST r xml:space CDATA "preserve">]>'
    edits "$dtd"'<r>\n <a/>\n</r>' "$dtd"'<r>\n <a/><x/>\n</r>' /r --append '<x/>'
    edits "$dtd"'<r><s xml:space="default">\n <a/>\n</s></r>' \
        "$dtd"'<r><s xml:space="default">\n <a/>\n <x/>\n</s></r>' //s --append '<x/>'
}

@test "fragments at one place come in the order of the command line" {
    edits '<r><a/><b/></r>' '<r><a/><x/><y/><b/></r>' -e //b --insert-before '<x/>' \
        -e //a --insert-after '<y/>'
    edits '<r>\n <a/>\n</r>' '<r>\n <a/>\n <x/>\n <y/>\n <z/>\n</r>' -e /r --append '<x/>' \
        -e //a --insert-after '<y/>' -e /r --append '<z/>'
}

@test "text beside an entity that holds markup is a node of its own" {
    local dtd='<!DOCTYPE r [<!ENTITY e "<c/>">]>'
    edits "$dtd<r>x&e;y&e;</r>" "$dtd<r><n/>1&e;<n/>1&e;</r>" '//text()' --insert-before '<n/>' --set 1
}

@test "a fragment is checked before any input is read" {
    refuses '--append: .* <a> is never closed' xpq /r --append '<a>' missing.xml
    refuses '--insert-after: .*</r> closes nothing' xpq /r --insert-after '</r><r>' missing.xml
    refuses '</b> does not match the open <c>' xpq /r --append '<b><c></b>' missing.xml
    refuses 'a bare &' xpq /r --append 'a & b' missing.xml
    refuses 'unknown entity &nbsp; in a fragment' xpq /r --append '&nbsp;' missing.xml
    refuses 'declaration' xpq /r --append '<?xml version="1.0"?><a/>' missing.xml
    refuses 'only where text or a value can' xpq /r --append '<a{@k}/>' --expand missing.xml
}

@test "a prefix must be declared where it goes" {
    edits '<r xmlns:p="u"><a/></r>' '<r xmlns:p="u"><a/><p:b q:k="1" xmlns:q="v" xml:lang="x"/></r>' \
        //a --insert-after '<p:b q:k="1" xmlns:q="v" xml:lang="x"/>'
    edits '<r><a xmlns:p="u"/></r>' '<r><a xmlns:p="u"><p:b/></a></r>' //a --append '<p:b/>'
    rejects 'prefix of p:b is not declared' '<r><a xmlns:p="u"/></r>' //a --insert-after '<p:b/>'
    rejects 'prefix of p:c' '<r/>' /r --append '<b xmlns:p="u"/><p:c/>'
    rejects 'prefix of p:k' '<r/>' /r/@p:k --set 1 --create
    rejects "namespace 'u', and the query asks for ''" '<r xmlns="u"/>' --strict '/*/a' --set 1 --create
    edits '<r xmlns="u"><b/></r>' '<r xmlns="u"><b/><a>1</a></r>' -N =u /r/a --set 1 --create
    rejects 'q:a twice' '<r xmlns:p="u" xmlns:q="u" p:a="1"/>' /r/@q:a --set 2 --create
    rejects 'q:x twice' '<r xmlns:p="u" xmlns:q="u"/>' /r --append '<a p:x="1" q:x="2"/>'
    rejects 'p:a twice' '<r xmlns:p="v&amp;" p:a="1"/>' -N p=u /r/@p:a --set 2 --create
    rejects "namespace 'u', and the query asks for 'v'" '<r xmlns:p="u"/>' -N p=v /r/p:a --set 1 --create
}

@test "there stays one top element, and each edit needs a node that can take it" {
    rejects 'remove the top element' '<r/>' /r --delete
    rejects 'remove the top element' '<r/>' / --delete
    rejects 'second top element' '<!--c--><r/>' '/comment()' --insert-before '<a/>'
    rejects 'second top element' '<r/>' /other --set 1 --create
    rejects 'text outside' '<r/>' / --append x
    rejects 'beside an attribute' '<r k="1"/>' //@k --insert-after '<a/>'
    rejects 'in text' '<r>x</r>' '//text()' --append '<a/>'
    rejects 'default from the DTD' '<!DOCTYPE r [<!ATTLIST r k CDATA "1">]><r/>' //@k --delete
    rejects 'entity that holds markup' '<!DOCTYPE r [<!ENTITY e "y<b/>">]><r>x&e;</r>' '//text()' --delete
    rejects 'entity that holds markup' '<!DOCTYPE r [<!ENTITY e "<!--c-->x">]><r>&e;</r>' /r --set y
    rejects 'namespace node' '<r xmlns:p="u"/>' /r/namespace::p --delete
    rejects 'selects nodes' '<r/>' 'count(/r)' --set 1
}

@test "--create makes what is missing, once, under each node" {
    edits '<r>\n\t<a/>\n</r>' \
        '<r k="3">\n\t<a/>\n\t<p>\n\t\t<b>1</b>\n\t\t<c n="x">\n\t\t\t<z/>\n\t\t</c>\n\t</p>\n</r>' \
        --create -e /r/p/b --set 1 -e '/r/p/c[@n = "x"]' --append '<z/>' -e /r/@k --set 3
    edits '<r><a><b>0</b></a><a/></r>' '<r><a><b>1</b></a><a><b>1</b></a></r>' --create //a/b --set 1
    edits '<r\n   a="1"\n   b=\0472\047/>' '<r\n   a="1"\n   b=\0472\047\n   c=\0473\047/>' \
        --create /r/@c --set 3
    edits '<r><a/><a/></r>' '<r><a k="1"/><a/></r>' --create -m1 //a/@k --set 1
    rejects 'two different values' '<r/>' --create '/r/a[@k = "1"]/@k' --set 2
    printf '<r/>' >r.xml
    for query in //a '/r/a[1]' '/r/*' '/r/a[@k > 1]' /r/@xmlns; do
        capture xpq --create "$query" --set 1 r.xml
        same "$query $status $output" "$query 1 <r/>"
    done
}

@test "under --create a template sees the new node as empty" {
    edits '<r id="7"><a/></r>' '<r id="7"><a/><b k="z" v="z 7 7 v [] 0"/></r>' --create --expand \
        '/r/b[@k = "z"]/@v' --set '{../@k} {../../@id} {ancestor::r/@id} {name()} [{.}] {count(x)}'
    edits '<r><a/><a/></r>' '<r><a n="1"/><a n="2"/></r>' --create --expand /r/a/@n \
        --set '{count(../preceding-sibling::a) + 1}'
    rejects 'has yet to make' '<r/>' --create --expand /r/a --set '{position()}'
}

@test "all queries see the document as it was read, and -m limits each" {
    edits '<r><a>1</a><b>2</b></r>' '<r><a>2</a><b>1</b></r>' --expand -e //a --set '{../b}' \
        --css b --set '{../a}'
    edits '<r><a/><a/><a/></r>' '<r><a>1</a><a>2</a><a/></r>' -m2 //a --set '{position()}' --expand
    edits '<r><a/><a/><a/></r>' '<r><a>x</a><a/><a>x</a></r>' -m2 '(//a[3], //a[1], //a[2])' --set x
    edits '<r><a/></r>' '<r><a>{.}</a></r>' --set '{.}' -e //a
}

@test "a query that matches nowhere is named and explained, and the other edits are made" {
    capture xpq -e //verison --set 1 -e //version --set 2 <<<'<r><version>1</version></r>'
    same "$status $output" '1 <r><version>2</version></r>'
    like "$stderr" "no match for '//verison'.*did you mean 'version'"
    mkdir d && echo '<a><version/></a>' >d/a.xml && echo '<b/>' >d/b.xml
    prints '' xpq -i -e /a/version --set 1 -e /b --set 2 d
    capture xpq -i -e /a/verison --set 1 -e //version --set 3 d
    like "$status $stderr" "^1 xpq: no match for '/a/verison'.*d/a.xml: did you mean 'version'"
    prints 3 xpq -s / d/a.xml
}

@test "in HTML, --set and --delete go by its rules" {
    edits '<P Class=a hidden>1<BR><li>x<li>y' '<P Class="&quot;" hidden="&quot;">1<BR><li>x<li>y' \
        --html '//@*' --set '"'
    edits '<ul><li>x<li><!--c--></ul>' '<ul><li>&lt;<li><!--c-->&lt;</ul>' --html //li --set '<'
    edits '<script>a</SCRIPT ><title></title><svg><style/></svg>' \
        '<script><&</SCRIPT ><title>&lt;&amp;</title><svg><style>&lt;&amp;</style></svg>' \
        --html '//script | //title | //style' --set '<&'
    edits '<pre>x</pre><pre>\nx</pre>' '<pre>\n\ny</pre><pre>\n\ny</pre>' --html //pre --set $'\ny'
    edits '<a b=1 c="2"/><a c="2"d><br c=1 />' '<a b=1 /><a d><br />' --html //@c --delete
    edits '<svg><g x=1 y="2" z="3"/><g y="2"/></svg>' '<svg><g x=1 /><g/></svg>' --html '//@y | //@z' --delete
    edits '<textarea k="a<b">x</textarea>' '<textarea k="a<b">\n\ny</textarea>' --html //textarea --set $'\ny'
    edits '<pre><b>x</b>\ny</pre>' '<pre>\n\ny</pre>' --html //b --delete
    edits '<p><!x><!--y--!>' '<p><!--a--b--><!--a--b-->' --html '//comment()' --set a--b
    rejects 'where the script element ends' '<script></script>' --html //script --set '</Script>'
    rejects 'where the script element ends' '<script>x</script>' --html '//text()' --set '<!--<script>'
    rejects 'would end the comment' '<!--c-->' --html '//comment()' --set 'a--!>'
    rejects '<br> cannot hold text' '<br>' --html //br --set x
    rejects '<head> cannot hold text' '<html><head> </head><body>' --html '//head/text()' --set x
    rejects 'never closed' '<p><!-- c' --html //p --set x
    rejects 'implied' '<table><tr></table>' --html --implied-tags //tbody --delete
    rejects 'only --set and --delete' '<p>' --html //p --append x
    rejects 'does not take HTML' '<p>' --html --reformat
}

@test "the encoding stays, and a character that it lacks becomes a reference" {
    local latin='<?xml version="1.0" encoding="ISO-8859-1"?>'
    edits "$latin"'<r k="\351"><a/><a><![CDATA[]]></a></r>' \
        "$latin"'<r k="\351"><a>\351&#8364;</a><a><![CDATA[\351]]>&#8364;</a></r>' //a --set é€
    rejects "ISO-8859-1 lacks '€'.*comment" "$latin"'<r><!--c--></r>' '//comment()' --set €
    rejects 'lacks.*a name' "$latin"'<r/>' /r --append '<ж/>'
    edits '<?xml version="1.0" encoding="ascii"?><a/>' \
        '<?xml version="1.0" encoding="ascii"?><a>&#233;</a>' /a --set é
    edits '\376\377\0<\0a\0/\0>' '\376\377\0<\0a\0>\330\075\336\0\0<\0/\0a\0>' /a --set 😀
    edits '<meta charset=latin1><p>\351<i>x</i>' '<meta charset=latin1><p>\351<i>\351&#1078;</i>' \
        --html //i --set éж
}

@test "bytes that would not survive conversion stay, and shift states are refused" {
    # Two ways to write each of two characters, and one that only the superset has.
    local declaration='<?xml version="1.0" encoding="Shift_JIS"?>' both='\201\340\207\220\356\371\372\124'
    edits "$declaration<r>$both<a/>$both</r>" "$declaration<r>$both<a>\202\240&#9312;</a>$both</r>" \
        //a --set あ①
    rejects 'cp50220' '<?xml version="1.0" encoding="cp50220"?><a/>' /a --set x
}

@test "a compressed file is printed unpacked, and an archive or several files are refused" {
    echo '<a>1</a>' | gzip >a.xml.gz
    prints '<a>2</a>' xpq /a --set 2 a.xml.gz
    tar cf a.tar pom.xml
    refuses 'archive' xpq //version --set 2 a.tar
    refuses '-i \(--in-place\) or --diff' xpq //version --set 2 pom.xml example.xml
    refuses '-i \(--in-place\) or --diff' xpq --reformat reports
}

@test "options that make no sense with an edit, or without one, are refused" {
    for option in -s -c -q -n --json --pretty --recover --slurp --sort=. --reformat; do
        refuses 'cannot be used together' xpq //a --delete "$option" pom.xml
    done
    refuses 'cannot be used together' xpq //a --delete -i --diff pom.xml
    refuses 'cannot be used together' xpq --reformat -e //a pom.xml
    refuses 'ignore case' xpq -i //a pom.xml
    refuses '--diff needs an edit' xpq --diff //a pom.xml
    refuses '--create needs --set' xpq --create //a --delete pom.xml
    refuses '--expand needs an edit' xpq --expand //a pom.xml
    refuses '--indent needs --pretty' xpq --indent 4 //a pom.xml
    refuses '--indent needs a number' xpq --indent 65 --reformat pom.xml
    refuses "'//b' has no edit" xpq -e //a --delete -e //b pom.xml
    refuses "'//a' is no file" xpq -i //a --set 1 -e //b --delete pom.xml
    refuses 'must follow its own' xpq --delete -e //a -e //b --delete pom.xml
}

@test "--diff gives status 1 and a patch, or nothing" {
    printf '<r>\n <a>1</a>\n <b/>\n</r>' >'a b.xml'
    gives 1 "$(printf '%s\n' $'--- a b.xml\t' $'+++ a b.xml\t' '@@ -1,4 +1,3 @@' ' <r>' '- <a>1</a>' \
        '- <b/>' '+ <a>2</a>' ' </r>' '\ No newline at end of file')" \
        xpq --diff -e //a --set 2 -e //b --delete 'a b.xml' 'a b.xml'
    prints '' xpq --diff //a --set 1 'a b.xml'
    prints '' xpq --diff //b --delete --insert-after '<b/>' 'a b.xml'
}

@test "a diff that nobody reads to its end still gives status 1" {
    { echo '<r>' && repeat 200000 '<a/>' && echo '</r>'; } >r.xml
    xpq --reformat --diff r.xml | head -n 1 >/dev/null
    same "${PIPESTATUS[0]}" 1
    like "$(xpq --reformat --diff r.xml | head -n 1)" '^--- r.xml'
}

@test "--reformat changes only whitespace between markup, and only once" {
    local prolog='<?xml version="1.0"?>\n<!DOCTYPE r [<!--]>--><!ENTITY e ">]>">\n]>\n<!--c-->'
    local wanted="$prolog"'\n<r>\n  <a  k=\0471\047></a>\n\n  <b>\n    <!--c-->\n  </b>\n  <c> </c>\n</r>\n'
    edits "\n${prolog/\\n/}"'<r><a  k=\0471\047></a> \n\t\n\n<b><!--c--></b><c> </c></r>\n\n' "$wanted" --reformat
    edits "$wanted" "$wanted" --reformat
    edits '<r>\r\n<a><b/></a></r>' '<r>\r\n\t<a>\r\n\t\t<b/>\r\n\t</a>\r\n</r>\r\n' --reformat --indent tab
    edits '<r> <a><b/></a></r>' '<r>\n<a>\n<b/>\n</a>\n</r>\n' --reformat --indent 0
}

@test "--reformat leaves an element with text, a reference, CDATA or xml:space as it is" {
    for inside in '<a><b/></a>late' '<a/>&#32;<a/>' '<a/><![CDATA[]]>'; do
        edits "<r><p>$inside</p></r>" "<r>\n  <p>$inside</p>\n</r>\n" --reformat
    done
    local dtd='<!DOCTYPE r [<!ATTLIST p xml:space CDATA "preserve">]>\n'
    edits "$dtd<r><p><a/></p></r>" "$dtd<r>\n  <p><a/></p>\n</r>\n" --reformat
    rejects 'ends before' '<r><a>' --reformat
}

@test "--indent sets the step of --pretty" {
    prints "$(lines '<a>' $'\t<b/>' '</a>')" xpq --pretty --indent tab / <<<'<a><b/></a>'
    prints "$(lines '{' '    "b": null' '}')" xpq --pretty --indent 4 --to-json /a <<<'<a><b/></a>'
}

@test "an edit streams: it prints before a pipe has ended" {
    same "$(yes '<a>1</a>' | (echo '<r>' && cat) | xpq //a --set 2 | head -n 200000 | tail -n 1)" '<a>2</a>'
    same "$(yes '  <a/>' | (echo '<r>' && cat) | xpq //a --insert-after '<b/>' | sed -n '200001{p;q}')" '  <b/>'
}

@test "large documents, nodes and values take little memory" {
    skip_if_sanitized
    { echo '<r><s>' && repeat 400000 " <a k=\"1\"><b>$(printf '%070d' 0)</b></a>" && echo '</s></r>'; } >many.xml
    { printf '<r><t>' && repeat 500000 "$(printf '%079d' 0)" && echo '</t></r>'; } >text.xml
    while read -r file flags; do
        read -ra arguments <<<"$flags"
        wanted=$(answer --engine=top-down "${arguments[@]}" "$file")
        same "$(xpq -j2 --stats "${arguments[@]}" "$file" 2>stats | cksum)" "$wanted"
        peak_below 32000000
        # shellcheck disable=SC2002
        same "$(cat "$file" | xpq -j2 --stats "${arguments[@]}" 2>stats | cksum)" "$wanted"
        peak_below 32000000
    done <<'END'
many.xml //@k|//b --set 2
many.xml -e //s --delete -e //b --set 2
many.xml /r//* --insert-before <x/>
many.xml /r/s/z --append <x/> --create
many.xml //a/@k --set 2 --create -j1
many.xml --reformat --indent 3
text.xml //t --set 2
text.xml //t/text() --delete
END
}

@test "a large element keeps a value that it has, and is refused if it has elements" {
    value=$(printf '%0100000d' 0)
    { printf '<r><t>' && repeat 10000 "<!--$(printf '%0500d' 0)-->0000000000" | tr -d '\n' && echo '</t></r>'; } >t.xml
    prints '' xpq --diff //t --set "$value" t.xml
    capture xpq --diff //t --set "${value}0" t.xml
    same "$status" 1
    { echo '<r>' && repeat 500000 '<a>0123456789</a>' && echo '</r>'; } >r.xml
    refuses 'child elements' xpq /r --set x r.xml
}

@test "any allocation may fail" {
    skip_if_sanitized
    printf '<r xmlns:p="u">\n <a k="1">x</a>\n <b/>\n</r>\n' >r.xml
    withstands_any_allocation -e //a --set '{@k}' --expand -e //b --delete --insert-after '<p:c/>' r.xml
    withstands_any_allocation --create '/r/c[@k = "1"]/d' --append '<e/>' --diff r.xml
    withstands_any_allocation --reformat --indent 4 r.xml
}
