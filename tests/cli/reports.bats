# Named fields as variables.
# shellcheck disable=SC2016 # $name is XPath's

load common

# last_column ARGUMENT...
last_column() {
    local rows
    rows=$(xpq "$@") || return
    awk -F '\t' '{ print $NF }' <<<"$rows" | paste -sd '|'
}

# Some megabytes, so that threads share them.
make_shop() {
    awk 'BEGIN {
        print "<shop>"
        for (i = 0; i < 30000; i++) {
            if (i % 100 == 0) printf "%s<shelf><title>s%d</title>\n", i ? "</shelf>" : "", i * 7 % 11
            printf "<item><price>%d</price><qty>%d</qty><tag>a</tag>%s</item>\n",
                i * 37 % 101, i % 3, i % 5 ? "" : "<tag>b</tag>"
        }
        print "</shelf></shop>"
    }' >shop.xml
}

@test "a named field is a variable in later fields and in sort keys" {
    prints "$(lines $'36\t37' $'25\t26' $'19.5\t20.5')" \
        xpq //book -F 'two:=price * 2' -F '$two + 1' --sort-desc '$two' library.xml
    prints "$(lines 18 12.50 9.75)" xpq --sort '-$p' --strict //book -F p:=price library.xml
    prints '{"y":1851,"age":49}' xpq --json -m1 //book -F 'y:=+@year' -F 'age:=1900 - $y' library.xml
}

@test "it holds the whole value" {
    prints '3|3|4' last_column //book -F 'all:=*' -F 'count($all)' library.xml
    prints '18|' last_column //shelf -F b:=book -F '$b[2]/price' library.xml
    prints 'Dick|Misérables|Species' last_column //book -F 'w:=tokenize(translate(title, "-", " "))' \
        -F '$w[last()]' library.xml
}

@test "let and for hide --var, which hides a field, which hides an earlier one" {
    prints 12 last_column '/*' -F a:=1 -F 'a:=$a + 5' -F '$a * 2' library.xml
    prints 2 last_column '/*' -F a:=1 -F 'b:=$a + 1' -F a:=7 -F '$b' library.xml
    prints v last_column '/*' --var a=v -F a:=1 -F '$a' library.xml
    prints 31 last_column '/*' -F a:=1 -F '(let $a := 3 return $a) || $a' library.xml
    prints 31 last_column '/*' -F a:=1 -F 'b:=$a' -F 'for $a in 3 return $a || $b' library.xml
}

@test "in a predicate or a step it is still the row's value" {
    prints '1|0|2' last_column //book -F p:=price -F 'count(//book[price > $p])' library.xml
    prints 'Melville|Hugo|Darwin' last_column //book -F a:=author -F '/library/string($a)' library.xml
    prints 'Moby-Dick|Hugo|9.75' last_column //book -F 'n:=position()' -F '*[$n]' library.xml
    prints '3|3|3' last_column //book -F 'n:=last()' -F 'title ! $n' library.xml
    prints '1|0|2' last_column //book -F 'dearer:=//book[price > current()/price]' \
        -F 'count(//price[.. intersect $dearer])' library.xml
    prints '2|4|6' last_column //book -F 'n:=position()' -F '$n * 2' --sort price library.xml
}

@test "a value's own variables do not disturb those around its use" {
    prints '16 26' last_column '/*' -F 's:=sum(for $i in 1 to 3 return $i)' \
        -F 'string-join(for $k in (10, 20) return $s + $k, " ")' library.xml
    local fields=() sum=0 i
    for i in {1..80}; do
        fields+=(-F "f$i:=sum(for \$i in (1, $i) return \$i * count(.))")
        sum+=" + \$f$i"
    done
    prints 3320 last_column '/*' "${fields[@]}" -F "(. ! ($sum))" library.xml
    prints 3320 last_column '/*' "${fields[@]}" -F "$sum" library.xml
}

@test "rows may be scalars" {
    prints "$(lines $'9\t9' $'4\t4' $'1\t1')" \
        xpq '1 to 3' -F 's:=. * .' -F '(1 to 9)[. = $s]' --sort-desc '$s' library.xml
    prints 'a!|Hugo!' last_column '"a", //author[. = "Hugo"]' -F v:=. -F '"!" ! ($v || .)' library.xml
}

@test "a key may be any name of a column" {
    prints "$(lines 9.75 12.50 18)" xpq //book -F 'net price:=price' --sort ' $net price' library.xml
}

@test "a variable that is no earlier field is an error with a caret" {
    refuses '\$b is a later field.*'$'\n''  1 \+ \$b'$'\n''      \^' xpq //a -F '1 + $b' -F b:=1 absent
    refuses '\$a is this field itself' xpq //a -F 'a:=$a + 1' absent
    refuses 'did you mean \$total\?' xpq //a -F total:=1 -F '$totla' absent
    refuses 'did you mean \$total\?' xpq //a -F total:=1 --sort '$totla' absent
    refuses 'write -F id:=@id' xpq //a -F @id --sort '$id' absent
    refuses 'unbound variable \$a' xpq '//a[$a]' -F a:=1 absent
}

@test "a fault in a value is shown at the variable" {
    local long='far:=concat("a long text, to outrun the key", id(@ref))'
    refuses 'needs nodes.*'$'\n''  1 \+ \$s/a'$'\n''      \^' xpq //a -F 's:=name()' -F '1 + $s/a' absent
    refuses 'cannot stream.*'$'\n''  sum\(\$p\)'$'\n''      \^' \
        xpq --engine=stream //a -F 'p:=   ../../shelf/book/price' -F 'sum($p)' absent
    refuses 'bottom-up.*'$'\n''  a\[\$far\]'$'\n' xpq --engine=bottom-up //a -F "$long" -F 'a[$far]' absent
    capture xpq --explain //a -F 'p:=   ../../shelf/book/price' -F 'sum($p)'
    like "$output" 'why: cannot stream.*: \$p'$'\n'
}

@test "a field's warning comes once" {
    capture xpq //book -F 'late:=title > "m"' -F 'not($late)' -F '*[$late]' --sort '$late' library.xml
    same "$status $(grep -c warning <<<"$stderr")" '0 1'
}

@test "a chain of fields is not exponential" {
    local doubles=(-F 'f0:=count(.)') pairs=(-F 'f0:=0' -F 'f1:=count(.)') i
    for i in {1..200}; do
        doubles+=(-F "f$i:=\$f$((i - 1)) + \$f$((i - 1))")
        pairs+=(-F "f$((i + 1)):=\$f$i + \$f$((i - 1))")
    done
    prints true last_column '/*' "${doubles[@]}" -F '$f200 div $f190 = 1024' --sort '$f200' library.xml
    prints 12586269025 last_column '/*' "${pairs[@]}" -F '$f50' --sort '$f201' library.xml
}

@test "a variable gives what its expression would, in every engine and on threads" {
    make_shop
    local named=(-F 't:=../title' -F 'p:=price * qty' -F 'tags:=tag' -F '$p * 2' -F 'count($tags)'
        -F 'concat($t, $p)' --sort '$t' --sort-desc '$p + 1')
    wanted=$(answer //item -F ../title -F 'price * qty' -F tag -F 'price * qty * 2' -F 'count(tag)' \
        -F 'concat(../title, price * qty)' --sort ../title --sort-desc 'price * qty + 1' shop.xml)
    for means in --engine={stream,top-down,bottom-up} -j1 -j4 --no-optimize; do
        same "$means $(answer "$means" //item "${named[@]}" shop.xml)" "$means $wanted"
    done
    wanted=$(answer //item -F qty -F 'tag[number(current()/qty)]' shop.xml)
    for means in --engine={stream,top-down} -j1 -j4 --no-optimize; do
        same "$means $(answer "$means" //item -F 'n:=+qty' -F 'tag[$n]' shop.xml)" "$means $wanted"
    done
}

@test "it streams and shares threads as its expression would" {
    wanted=$(answer --explain //item -F 'price * qty' -F 'price * qty * 2')
    same "$(answer --explain //item -F 'p:=price * qty' -F 'x:=$p * 2')" "$wanted"
    local large
    large="concat(../title$(repeat 40 ', @a'))"
    wanted=$(answer --explain --engine=stream //item -F "$large" --sort "$large")
    same "$(answer --explain --engine=stream //item -F "t:=$large" --sort '$t')" "$wanted"
}

@test "out of memory, it gives the rows or an error" {
    skip_if_sanitized
    withstands_any_allocation //book -F 'p:=price[1]' -F 'q:=$p * 2' -F 'count(//price[. < $q])' library.xml
}
