# map { }, array { }, [ ] and map:merge().
# shellcheck disable=SC2016

load common

setup() {
    common_setup
    cat >shop.xml <<'END'
<shop><title>Tea &amp; "co"</title>
<item id="a" price="4.50"><name>Sencha</name><tag>green</tag><tag>=hot</tag></item>
<item id="b" price="12"><name>Earl, Grey</name></item></shop>
END
}

@test "values keep their types, and a node is its string-value" {
    prints "$(lines '{"id":"a","price":4.5,"dear":false,"tag":"green","tags":["green","=hot"]}' \
        '{"id":"b","price":12,"dear":true,"tag":null,"tags":[]}')" xpq shop.xml -e \
        '//item/map { "id": @id, "price": number(@price), "dear": @price > 10, "tag": tag[1], "tags": array { tag } }'
    prints '[null,null,null,"","Tea & \"co\"",{},[],[1],[1,2,3]]' \
        xpq '[(), 0 div 0, -1 div 0, "", //title, map {}, [], [1], array { 1 to 2, 3 }]' shop.xml
}

@test "they pass through steps, !, the comma, if, for and let" {
    prints "$(lines '["a"]' '["b"]' x '{"1":[0,0]}' none '[[1,2],[1,2]]' '[{"a":1}]')" xpq shop.xml -e \
        '//item ! [@id], "x", for $i in (1, 2) return if ($i = 1) then map { $i: [0, 0] } else "none",
        let $a := [1, 2] return [$a, $a], map { "a": 1 } ! [.]'
}

@test "keys may be computed, and map:merge() keeps their order" {
    prints '{"b":"Earl, Grey","a":"Sencha"}' xpq 'map:merge(reverse(//item)/map { @id : name })' shop.xml
    prints '{"a\",:":{"k":1},"k":"}"}' xpq "(map {}, map { 'a\",:': map { 'k': 1 } }, map { 'k': '}' }) => map:merge()" shop.xml
    prints '{}' xpq 'map:merge(())' shop.xml
}

@test "several items, a missing key and two keys alike are errors" {
    refuses '"t" has several items.*array \{' xpq '//item/map { "t": tag }' shop.xml
    refuses 'member 2 .*array \{' xpq '//item/[1, ../item]' shop.xml
    refuses 'must be one item, but has none' xpq '//item/map { @none : 1 }' shop.xml
    refuses 'must be one item, but has several' xpq '//item/map { tag : 1 }' shop.xml
    refuses 'key "a" twice' xpq '//item/map { "a": 1, @id : 2 }' shop.xml
    refuses 'key "k" twice' xpq 'map:merge(//item/map { "k": 1 })' shop.xml
    capture xpq --csv 'reverse(//item)/[@id, tag]' shop.xml
    [[ $status == 2 && ($output == b, || $output == '') ]]
}

@test "a misuse gets a caret before any input is read" {
    for query in 'string([1, 2])' 'count(//a/map {})' 'map {} = 1' '[1, 2] + 1' '//a[map {}]' '[1, 2]/a' \
        '[1, 2][1]' 'data(map {})' 'if ([1, 2]) then 1 else 2' 'let $m := map {} return $m || ""' \
        'some $m in map {} satisfies true()' '(1, map {}) ! (. + 1)' 'map {} ! a' 'map {} | a' \
        'reverse(if (a) then 1 else array {})' '-[1, 2]' 'map {}("a")'; do
        refuses $'only for output.*\n *\\^' xpq -- "$query" absent.xml
    done
    refuses 'only for output' xpq --assert 'map {}' absent.xml
    refuses 'only for output' xpq //a --sort 'array { b }' absent.xml
    refuses 'only for output' xpq '//a/map {}' -F 'string(.)' absent.xml
    refuses 'no look-ups' xpq 'map { "a": 1 }?a' absent.xml
    refuses 'only maps' xpq 'map:merge((map {}, [1, 2]))' absent.xml
    refuses 'key "1" twice' xpq 'map { 1: a, "1": b }' absent.xml
    refuses 'a key must be one' xpq 'map { map {}: 1 }' absent.xml
    refuses 'several items' xpq 'map { "a": (1, 2) }' absent.xml
    refuses 'several items' xpq '[1 to 3, 4]' absent.xml
    refuses 'space after the colon' xpq 'map { @id:name }' absent.xml
    refuses "expected ':'" xpq 'map { "a" }' absent.xml
    refuses "unclosed '\\{'" xpq 'array { a' absent.xml
    refuses "expected '\\)'" xpq 'array { (a }' absent.xml
    refuses 'drop --strict' xpq --strict 'map {}' absent.xml
    refuses 'must be an array' xpq --csv '//a, [1, 2]' absent.xml
    refuses 'cannot rewrite' xpq --rewrite=core '//a/[1, 2]'
}

@test "a lone [ ] as a step or a query is still a misplaced predicate, and the words are still names" {
    for query in '//item/[@id = 1]' '//[1]' '/[a]' '[@id]' '[]' '[a]/b' 'a and [b]'; do
        refuses 'a predicate needs a step' xpq "$query" absent.xml
    done
    prints "$(lines '[1]' '[2]')" xpq '[1], [2]' shop.xml
    prints 1 xpq -s '/map[array]/array[1][not(map:merge)]' <<<'<map><array>1</array></map>'
}

@test "each is a match, and has a file name only with -H" {
    prints "$(lines '[]' shop.xml:1 '[]' shop.xml:1)" xpq -e 'array {}' -e 1 shop.xml shop.xml
    prints 'shop.xml:{}' xpq -H 'map {}' shop.xml
    prints '' xpq -q '//item/map {}' shop.xml
    prints "$(lines shop.xml:2 shop.xml:2)" xpq -c '//item/map {}' shop.xml shop.xml
    gives 1 '' xpq '//none/map {}' shop.xml
}

@test "--pretty indents them as jq does" {
    local query='map { "a": [1, [], map {}], "b": map { "c": //title } }'
    wanted=$(xpq "$query" shop.xml | jq .)
    like "$wanted" '"b": \{'
    prints "$wanted" xpq --pretty "$query" shop.xml
}

@test "they nest in --json, and are JSON text in a cell, a template or a message" {
    prints "$(lines '{"file":"shop.xml","type":"map","value":{"a":1}}' '{"file":"shop.xml","type":"array","value":[1,2]}')" \
        xpq --json --pretty 'map { "a": 1 }, [1, 2]' shop.xml
    prints '{"t":["green","=hot"]}' xpq --json '//item[1]' -F 't:=array { tag }' shop.xml
    prints '"[""a""]"' xpq --csv --no-header '//item[1]' -F '[@id]' shop.xml
    prints '{"a  b":1,"a b":2}' xpq -1 /shop -F 'map { "a  b": 1, "a b": 2 }' shop.xml
    prints 'x={"id":"a"};' xpq '//item[1]' --format 'x={map { "id": @id }};' shop.xml
    prints '1 ["a",1]' xpq '//item[1]/[@id, 1]' --format '{position()} {.}' shop.xml
    capture xpq --assert 'not(//item[tag])' --message '{array { tag }}' shop.xml
    same "$stderr" 'shop.xml:2:1: ["green","=hot"]'
}

@test "a named field hands one on" {
    prints '{"t":["green","=hot"],"o":{"all":["green","=hot"]}}' \
        xpq --why --json '//item[1]' -F 't:=array { tag }' -F 'o:=map { "all": $t }' shop.xml
    refuses 'only for output' xpq //item -F 't:=array { tag }' -F 'count($t)' absent.xml
    refuses 'only for output' xpq //item -F 't:=array { tag }' --sort '$t' absent.xml
}

@test "with --csv or --tsv and no -F, an array is a row" {
    prints "$(lines "Sencha,-1,true,'=hot,\"[1,\"\"x\"\"]\"" '"Earl, Grey",-1,true,,"[1,""x""]"')" \
        xpq --csv '//item/[name, -1, true(), tag[2], [1, "x"]]' shop.xml
    prints "$(lines '""' '""' , '""' '""' ,)" xpq --csv 'array {}, [""], [(), ()]' shop.xml shop.xml
    prints $'(standard input)\t\x01\\t\\n\\\\"' xpq --tsv -H 'array { /a }' <<<'<a>&#1;&#9;&#10;\"</a>'
}

@test "they stream and share threads where fields do" {
    for query in '//item/map { "shop": ../title, "tags": array { tag } }' \
        'map { "title": /shop/title, "n": count(//item) }' 'for $i in //item return [$i/name, $i/../@k]'; do
        wanted=$(answer --engine=top-down "$query" shop.xml)
        same "$(answer --engine=stream "$query" shop.xml)" "$wanted"
    done
    refuses 'several items' xpq --engine=stream '//name/map { "all": ../../item }' shop.xml
    like "$(xpq --explain '//item/map { "id": @id, "name": name }')" 'and the work on each element'
}

@test "any allocation may fail" {
    skip_if_sanitized
    withstands_any_allocation -1 'map:merge(//item/map { @id : [name, array { tag }], name : 1 })' shop.xml
    withstands_any_allocation --csv '//item/[name, map { "a": 1, "b": 2 }]' shop.xml
}
