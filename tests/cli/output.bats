# The printers, on every engine.

load common

# everywhere OUTPUT DOCUMENT ARGUMENT...
everywhere() {
    printf '%s' "$2" >in.xml
    for way in --engine={auto,top-down} '--engine=bottom-up --parser=libxml2'; do
        read -ra flags <<<"$way"
        prints "$1" xpq "${flags[@]}" "${@:3}" in.xml
    done
}

MIXED='<r k="a&amp;b" xmlns:p="u"><!--c-->x&lt;y<?t d?><?u?><e></e></r>'
EVERY='//@k | //comment() | //text() | //processing-instruction() | //e | /r/namespace::p'

@test "by default markup is XML and the rest is plain" {
    everywhere "$(lines u 'a&b' '<!--c-->' 'x<y' '<?t d?>' '<?u?>' '<e/>')" "$MIXED" "$EVERY"
}

@test "-s prints string-values" {
    everywhere "$(lines u 'a&b' c 'x<y' d '' '' 'x<y')" "$MIXED" -s -e "$EVERY" --string -e /
}

@test "-x prints every node as markup" {
    everywhere "$(lines 'xmlns:p="u"' 'k="a&amp;b"' '<!--c-->' 'x&lt;y' '<?t d?>' '<?u?>' '<e/>')" \
        "$MIXED" --xml "$EVERY"
    everywhere 'xmlns="u"' '<r xmlns="u"/>' -x '/*/namespace::*[not(name())]'
}

@test "-p prints paths" {
    everywhere "$(lines / '/r[1]/'{namespace::p,@k,'comment()[1]','text()[1]'} \
        "/r[1]/processing-instruction('"{t,u}"')[1]" '/r[1]/e[1]')" "$MIXED" --path "/ | $EVERY"
    everywhere '/r[1]/namespace::*[not(name())]' '<r xmlns="u"/>' -p '/*/namespace::*[. = "u"]'
    everywhere "$(lines '/r[1]/'{'a[1]','p:a[1]','a[2]'})" \
        '<r xmlns:p="u"><a/><b/><p:a/><a xmlns="v"/></r>' -p '//*:a'
}

@test "each path leads back to its node" {
    xpq -p '//shelf[2]//node() | //@id | /*/node()' library.xml >paths
    (($(wc -l <paths) > 15))
    while read -r path; do
        prints "$path" xpq -p "$path" library.xml
    done <paths
}

@test "XML is escaped afresh" {
    everywhere $'<r a="&lt;>&amp;&quot;\'&#9;&#10;&#13;">&lt;&gt;&amp;"\'\t\n&#13;]]&gt;é</r>' \
        $'<r a=\'&lt;>&amp;"&apos;&#9;&#10;&#13;\'><![CDATA[<>&]]>"\'\t\r\n&#13;]]&gt;&#233;</r>' /r
    prints '<r a="&#1;">&#27;[0m</r>' xpq /r <<<$'<r a="\x01">\x1b[0m</r>'
}

@test "the root prints its children one a line" {
    everywhere "$(lines '<!--c-->' '<r/>' '<?p?>')" '<?xml version="1.0"?> <!--c--> <r/><?p?>' /
}

@test "namespaces from outside are declared where they are first used" {
    document='<r xmlns="d" xmlns:p="1" xmlns:q="2" xmlns:z="3"><q:a p:k="v" xmlns:o="4" xml:lang="en"><b><c q:k=""/></b><b/><p:c xmlns:p="5"/></q:a></r>'
    everywhere '<q:a xmlns:q="2" xmlns:p="1" xmlns:o="4" p:k="v" xml:lang="en"><b xmlns="d"><c q:k=""/></b><b xmlns="d"/><p:c xmlns:p="5"/></q:a>' \
        "$document" //q:a
    everywhere '<a xmlns="d"><b xmlns=""><c/></b></a>' '<r xmlns="d"><a><b xmlns=""><c/></b></a></r>' //a
    everywhere '<c/>' '<r xmlns="d"><b xmlns=""><c/></b></r>' //c
    everywhere '<p:a/>' '<r><p:a/></r>' //p:a
}

@test "so is the namespace of a type that xsi:type names" {
    xsi='xmlns:i="http://www.w3.org/2001/XMLSchema-instance"'
    everywhere "<v $xsi xmlns:t=\"2\" i:type=\" t:A\"><w i:type=\"t:B\"/><w xmlns:u=\"3\" i:type=\"u:B\"/></v>" \
        "<r $xsi xmlns:t='1' xmlns:u='3'><s xmlns:t='2'><v i:type=' t:A'><w i:type='t:B'/><w i:type='u:B'/></v></s></r>" //v
    everywhere "<p:v xmlns:p=\"1\" $xsi xmlns=\"d\" i:type=\"A\"/>" "<r xmlns='d' xmlns:p='1' $xsi><p:v i:type='A'/></r>" //p:v
    everywhere '<v xmlns:i="other" type="t:A" i:type="t:A"/>' '<r xmlns:i="other" xmlns:t="1"><v type="t:A" i:type="t:A"/></r>' //v
}

@test "a comment is always one that XML allows" {
    prints '<p><!-- a - - b - - -c- --></p>' xpq --html //p <<<'<p><!-- a -- b ---c---></p>'
    prints '<!--a- -b-->' xpq --html 'serialize(//comment())' <<<'<p><!--a--b-->'
    prints '<!--a--b-->' xpq --html --as-html '//comment()' <<<'<p><!--a--b-->'
    capture xpq --recover / <<<'<r><!-- a -- b --></r>'
    same "$output" '<r><!-- a - - b --></r>'
}

@test "to a query and in JSON, a file's name is UTF-8" {
    name=$'caf\xe9\xf0\x9f.xml'
    cp example.xml "$name"
    prints '{"file":"caf���.xml","type":"string","value":"caf���.xml"}' xpq --json 'filename()' "$name"
    prints 10 xpq 'string-length(filename())' "$name"
    prints "$name:caf���.xml" xpq --slurp -H /r --format '{filename()}' "$name"
}

@test "many declarations in one fragment are each written once" {
    own=$(for i in $(seq 20); do printf ' xmlns:p%s="%s"' "$i" "$i"; done)
    everywhere "<a$own><p7:b><o:c xmlns:o=\"o\"><o:d/></o:c></p7:b></a>" \
        "<r xmlns:o='o'><a$own><p7:b><o:c><o:d/></o:c></p7:b></a></r>" //a
}

@test "the deepest document and a long text are printed whole" {
    { repeat 99999 '<a>' && echo '<a/>' && repeat 99999 '</a>'; } | tr -d '\n' >deep.xml
    { echo '<a>' && repeat 50000 'é&amp;😀' && echo '</a>'; } >long.xml
    echo >>deep.xml
    for file in deep.xml long.xml; do
        same "$(xpq /a "$file" | cksum)" "$(cksum <"$file")"
    done
    same "$(xpq -p '//a[not(a)]' deep.xml | wc -c)" 500001
}

@test "-c counts for each file and query" {
    prints "$(lines example.xml:{3,0} library.xml:{0,3})" xpq -c -e //b -e //book example.xml library.xml
    gives 1 0 xpq --count //none example.xml
}

@test "-l and -L list files" {
    prints library.xml xpq -l //book example.xml library.xml
    prints "$(lines example.xml library.xml)" xpq --files-with-matches -e //a -e //book example.xml library.xml
    gives 1 '' xpq -l 'count(//none)' example.xml
    prints example.xml xpq -L //book example.xml library.xml
    gives 1 '' xpq --files-without-match //book library.xml
}

@test "of -H and -h the later wins" {
    prints example.xml:3 xpq -h --with-filename -c //b example.xml
    prints "$(lines 3 3)" xpq -H --no-filename -c //b example.xml example.xml
}

@test "-n gives the line where a node begins, once" {
    everywhere "$(lines 2:1 $'3:x\ny' '4:<b/>' 2)" $'<r>\n<a\nk="1">x\ny</a><b/></r>' \
        --line-number -e '//@k | //a/text() | //b' -e 'count(/r/*)'
    prints 'example.xml:6:<b id="empty"/>' xpq -Hn '/r/b[2]' example.xml
}

@test "-m limits each file and query" {
    prints "$(lines 101 102 fiction science 101 102 fiction science)" \
        xpq -h -m 2 -e //@isbn -e //shelf/@id library.xml library.xml
    prints 2 xpq -c --max-count 2 //book library.xml
    prints 3 xpq -c -m 99999999999999999999999 //book library.xml
    prints 3 xpq -c -m 1 -m -1 //book library.xml
    gives 1 '' xpq -m 0 //book library.xml
    gives 1 '' xpq -m 0 -l //book library.xml
    gives 1 0 xpq -m 0 -c //book library.xml
}

@test "-0 ends results with NUL" {
    same "$(xpq -0 -e //shelf/@id -e 1 library.xml | tr '\0' '|')" 'fiction|science|1|'
    cp example.xml $'two\nlines \xff.xml'
    same "$(xpq -l --null //a two*.xml library.xml | xargs -0 xpq -c //a)" 2
}

@test "-1 puts each result on one line" {
    document=$'<?p?><r>\n  <a> <b>x\ny</b> </a>\n  <!--1\n2-->\n  <c>\n  </c>\n</r>'
    everywhere '<?p?><r><a> <b>x&#10;y</b> </a><!--1&#10;2--><c/></r>' "$document" -1 /
    everywhere "$(lines 'x y' 'x y' 'x y')" "$document" --one-line -s -e //a -e '//b/text()' -e 'string(/)'
}

@test "--pretty indents, but leaves text and preserved space alone" {
    everywhere "$(lines '<r>' '  <a k="1">' '    <b/>' '    <!--c-->' '  </a>' '  <p>one <i><b/></i></p>' \
        '  <s> </s>' '  <v xml:space="preserve"> <w><b/></w></v>' '</r>')" \
        $'<r>\n\t<a k="1"><b>\n</b> <!--c--></a><p>one <i><b/></i></p><s> </s><v xml:space="preserve"> <w><b/></w></v></r>' \
        --pretty /r
    everywhere "$(lines '<w><b/></w>' '<w>' '  <b/>' '</w>')" \
        '<r xml:space="preserve"><u><w><b/></w></u><v xml:space="default"><w><b/></w></v></r>' --pretty //w
}

@test "colour adds escape sequences and changes nothing else" {
    coloured=$(xpq --color=always -Hn / library.xml)
    like "$coloured" $'^\e\\[35mlibrary.xml\e\\[m'
    # shellcheck disable=SC2001
    same "$(sed 's/\x1b\[[0-9;]*m//g' <<<"$coloured")" "$(xpq -Hn / library.xml)"
    for choice in --color --color=auto --color=never; do
        prints '<a/>' xpq --color=always "$choice" -m 1 //a example.xml
    done
    plain=$(answer --json -x //a example.xml)
    same "$(answer --color=always --json -x //a example.xml)" "$plain"
}

@test "--json describes nodes and scalars" {
    everywhere '{"file":"in.xml","line":2,"path":"/r[1]/a[1]","type":"element","value":"<\"","xml":"<a k=\"\">&lt;\"</a>"}' \
        $'<r>\n<a k="">&lt;"</a></r>' --json -x //a
    same "$(xpq --json "/ | $EVERY" <<<"$MIXED" | jq -r .type | uniq | xargs)" \
        'root namespace attribute comment text processing-instruction element'
    same "$(xpq --json -e 1.5 -e '0 div 0' -e '-1 div 0' -e 'true()' -e '"s"' example.xml | jq -c '[.query, .type, .value]')" \
        "$(lines '[1,"number",1.5]' '[2,"number",null]' '[3,"number",null]' '[4,"boolean",true]' '[5,"string","s"]')"
}

@test "output is the same in every locale" {
    LC_ALL=C prints "$(lines 'Les Misérables' 40.25)" xpq -s -e '//book[2]/title' -e 'sum(//price)' library.xml
}
