# --to-json and --array. This runs under ThreadSanitizer too.

load common

# converts JSON XML ARGUMENT...
converts() {
    prints "$1" xpq --to-json "${@:3}" <<<"$2"
}

@test "an element is an object of its attributes, children and text" {
    converts '{"@k":"1","b":["x",null,"z"],"c":{"@n":"007","#text":"y"}}' \
        '<a k="1"><b>x</b><c n="007"> y </c><b/><!--no--><?no?><b>z<![CDATA[]]></b></a>' /a
    converts '{"a":{"@k":""}}' '<a k=""> </a>' /
    converts '"xy"' '<a> x<!--no-->y </a>' /a
    converts 'null' '<a> </a>' /a
    converts $'"\xc2\xa0"' '<a> &#160; </a>' /a
    converts '{"a":[null,"1"],"b":null}' '<a/><b/><a>1</a>' /
}

@test "the root is an object, whatever --recover leaves in it" {
    capture xpq --recover --to-json / <<<'hello'
    same "$output" '{"#text":"hello"}'
    capture xpq --recover --to-json / <<<'<r/>b<s/>'
    same "$output" '{"r":null,"s":null,"#text":"b"}'
    like "$stderr" 'the root has both'
}

@test "--explain says that a result is held whole" {
    like "$(xpq --explain --to-json /r | tail -n 1)" 'memory depends on: .*read whole$'
}

@test "names are as written, and only the declarations written on an element are members" {
    local xml='<r xmlns="urn:r" xmlns:p="urn:p"><p:a p:k="1"/><p:a xmlns:p="urn:q"/><a xmlns=""/></r>'
    converts '{"@xmlns":"urn:r","@xmlns:p":"urn:p","p:a":[{"@p:k":"1"},{"@xmlns:p":"urn:q"}],"a":{"@xmlns":""}}' \
        "$xml" /r
    converts '{"@p:k":"1"}' "$xml" '/r[namespace::p]/*[1]'
}

@test "declarations come first, from either parser" {
    for parser in auto libxml2; do
        converts '{"@xmlns:p":"urn:p","@xmlns":"urn:a","@k":"1","@v":"2"}' \
            '<a k="1" xmlns:p="urn:p" v="2" xmlns="urn:a"/>' --parser=$parser /a
    done
}

@test "any other node is its string-value, and a scalar is itself" {
    converts "$(lines '" 1 "' '" x "' '"c"' '"a\"b"' 1.5 true null '[1,2]')" '<a k=" 1 "> x <!--c--></a>' \
        -e '//@k | /a/node()' -e "'a\"b', 1.5, true(), 0 div 0, [1, 2]"
    gives 1 '""' xpq --to-json 'string(//none)' example.xml
}

@test "--array makes arrays below the result" {
    converts '{"a":[{"b":null}]}' '<a><a><b/></a></a>' --array a /a
    converts '{"a":[{"@k":"1","b":[null]}]}' '<a k="1"><b/></a>' --array '*' /
    refuses '--array needs --to-json' xpq --array a //a example.xml
    refuses 'cannot be used together' xpq --to-json --json //a example.xml
    refuses 'cannot be used together' xpq --to-json -F . //a example.xml
}

@test "file names come only with -H, and lines with -n" {
    echo '<a>1</a>' >a.xml
    prints "$(lines '"1"' '"1"')" xpq --to-json /a a.xml a.xml
    prints 'a.xml:1:"1"' xpq --to-json -Hn /a a.xml
}

@test "-1 collapses values, and --pretty leaves what is in strings alone" {
    converts '{"@k":"a b","#text":"x y"}' $'<a k=" a  b ">x \n y</a>' -1 /a
    converts "$(lines '{' '  "b": [' '    "{[\",:",' '    null' '  ]' '}')" '<a><b>{[",:</b><b/></a>' --pretty /a
}

@test "any names and bytes give valid JSON" {
    printf '<p a"b=1 c\\=\001>\377"\\<x"y>' >odd.html
    same "$(xpq --to-json //p odd.html 2>/dev/null | jq -ac .)" \
        '{"@a\"b":"1","@c\\":"\u0001","x\"y":null,"#text":"\u00ff\"\\"}'
}

@test "the first element with text and children gets one warning, whatever the threads" {
    { echo '<r>' && repeat 40000 '<p><b>x</b></p>' && echo '<p><first>a<b/> c</first></p>' &&
        repeat 40000 '<p>a<b/></p>' && echo '</r>'; } >1.xml
    echo '<p>a<b/></p>' >2.xml
    for options in -j1 -j4 '-j4 --sort=1' '-j4 --slurp -H' --engine=top-down; do
        # shellcheck disable=SC2086
        capture xpq --to-json $options //p 1.xml 2.xml
        like "$status $stderr" '^0 xpq: [^<]*1.xml: <first> [^<]*serialize\(node\(\)\)[^<]*$'
        like "$output" '"first":\{"b":null,"#text":"a c"\}'
    done
    prints '{"b":"x"}' xpq --to-json -j4 -m1 //p 1.xml
}

@test "depth takes no stack" {
    { repeat 90000 '<a>' && repeat 90000 '</a>'; } >deep.xml
    same "$(ulimit -s 1024 && xpq --to-json / deep.xml | wc -c)" 540005
}

@test "it agrees with a plain model on random documents" {
    python3 "$ROOT/tests/cli/models.py" json
}

@test "any allocation may fail" {
    skip_if_sanitized
    withstands_any_allocation --to-json --pretty --array title / library.xml
}
