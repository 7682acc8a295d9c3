# The language beyond XPath 1.0. Each query also runs without the optimiser.
# shellcheck disable=SC2016

load common

# answers: reads lines of `QUERY ==> ITEM;ITEM`, or of `QUERY ==> !PATTERN` for an error.
answers() {
    local line query wanted flag
    while IFS= read -r line; do
        query=${line% ==>*} wanted=${line##* ==>}
        wanted=${wanted# }
        for flag in --engine=auto --no-optimize; do
            echo "$flag $query"
            capture xpq -s "$flag" -e "$query" "${1:-library.xml}"
            if [[ $wanted == '!'* ]]; then
                like "$stderr" "${wanted#!}"
                same "$status" 2
            else
                ran_quietly
                same "${output//$'\n'/;}" "$wanted"
            fi
        done
    done
}

@test "a step gives nodes in document order, and scalars in the order made" {
    answers <<'END'
//book/(@year, @isbn) ==> 101;1851;102;1862;201;1859
//book[1] ! (@year, @isbn) ==> 1851;101;1859;201
//book/../name() ==> shelf;shelf
count(//book/(..)), count(//book ! ..) ==> 2;3
reverse(//author)/string() ==> Darwin;Hugo;Melville
reverse(//author)/text() ==> Melville;Hugo;Darwin
sort(//author)/(position() || .) ==> 1Darwin;2Hugo;3Melville
//shelf/(if (@id = 'science') then .. else book[2])/name() ==> library;book
//shelf/(book[2]/@isbn, book[1]/@isbn, 0[current()/none]) ==> 101;102;201
//shelf[1]/(book[2]/@isbn, book[1]/@isbn, 0) ==> 102;101;0
/name(*), //note//name() ==> library;note
(//note, 1)/.. ==> !needs nodes, but got the number '1'
END
}

@test "variables, conditions and quantifiers" {
    answers <<'END'
for $a in (1, 2), $b in ($a to 2) return $a * 10 + $b ==> 11;12;22
for $b in //book let $p := $b/price where $p > 10 where $p < 15 return $b/author ==> Melville
for $s in //shelf, $b in //book where $b/.. is $s and $b/price < 15 return $s/@id ==> fiction;science
let $x := 1, $x := $x + 1 return (for $x in $x + 1 return $x, $x) ==> 3;2
//shelf/(for $b in book return @id || position()) ==> fiction1;fiction1;science2
//book[some $o in //book satisfies $o/price > price * 1.5]/@isbn ==> 201
//shelf[every $b in book satisfies $b/@year > 1855]/@id ==> science
every $x in () satisfies false(), some $x in () satisfies true() ==> true;false
some $a in (1, 2), $b in (2, 3) satisfies $a = $b ==> true
every $a in (1, 2), $b in (2, 3) satisfies $a < $b ==> false
some $x in (1, 0) satisfies 1 idiv $x = 1 ==> true
//book/(if (note) then 1 idiv 1 else 0), if (//none) then 1 idiv 0 else 'no' ==> 0;0;1;no
(1, 2) ! count(/library), (1, 2) ! current()/name(*) ==> 1;1;library;library
END
}

@test "a predicate on any sequence counts its items" {
    answers <<'END'
(5 to 9)[2], (5 to 9)[last()], (5 to 9)[last() - 1], (5 to 9)[1.5], (5 to 9)[6] ==> 6;9;8
(3, 2, 1)[.], ('a', '', 'b')[.], (5 to 9)[. mod 2 = 1][2] ==> 2;a;b;7
for $n in (3, 1) return (//author)[$n] ==> Darwin;Melville
(//author)[index-of(//@year, '1862')], (//author)[position() = (3, 1)] ==> Hugo;Melville;Darwin
reverse(//book)[price < 15][1]/author ==> Darwin
(//author)[index-of((1, 1), 1)] ==> !several numbers
//book[tokenize(title)] ==> !neither true nor false
END
}

@test "the three kinds of comparison" {
    answers <<'END'
'10' lt '9', 10 lt '9', '10' < '9', 'Z' lt 'a', 'é' gt 'z', false() lt true() ==> true;false;false;true;true;true
count(//none eq 1), count(() ne ()), 0 div 0 ne 0 div 0 ==> 0;0;true
//book[price eq 12.5]/@isbn, //book[price eq '12.5']/@isbn, //book[author ge 'H']/@isbn ==> 101;101;102
//shelf[book/author eq 'nobody'] ==> !eq.*one side has 2
(1, 2) = (2, 3), (1, 2) != (1, 2), (1, 1) != 1, () = (), (1, 'x') > 0 ==> true;true;false;false;true
(1 to 9) = ('x', '09'), ('1.0', 'x') = ('1', 'y'), ('', 0) = (true(), true()) ==> true;false;false
(1 to 9) ! (0 div 0) = (1 to 9) ! (0 div 0), //@year = (1850 to 1860) ==> false;true
(//book)[1] << //note, //note/.. is (//book)[3], //note >> //note ==> true;true;false
//book[1]/(@* except @isbn), //book/(@* intersect @year)[. > 1860] ==> 1851;1859;1862
//book is //note ==> !single nodes
(//book except //shelf[1]/*)/@isbn, count(//* intersect //book/*), count(//book/(* except price)) ==> 201;10;7
END
}

@test "functions of sequences" {
    answers <<'END'
distinct-values((2, '2', 2.0, 0 div 0, 0 div 0, 0, -0, true(), //@id, 'fiction')) ==> 2;2;NaN;0;true;fiction;science
subsequence(1 to 5, 1.5, 2), subsequence(1 to 5, 0, 2), subsequence(1 to 5, 0 div 0) ==> 2;3;1
subsequence(//author, 2), subsequence(//author, 0, 2), //note/head(ancestor::*)/name() ==> Hugo;Darwin;Melville;library
head((7, 8)), tail((7, 8)), tail(//author), head(()) ==> 7;8;Hugo;Darwin
index-of((1, '1', 1), 1), index-of(0 div 0, 0 div 0) ==> 1;3
sort(//price), sort(//price/number()), sort((1, 0 div 0)) ==> 12.50;18;9.75;9.75;12.5;18;NaN;1
sort((1, 'a')) ==> !cannot order a number and a string
max(//price), max(data(//price)), min(//none/string()), min((true(), false())) ==> 18;9.75;NaN;false
sum(//book/(price * 2)), avg(1 to 4), sum(()), string((7, 8)), name((//note, /*)) ==> 80.5;2.5;0;7;note
count(1 to 100000000), (1 to 100000000)[last()], count(3 to 1), count(//none to 3) ==> 100000000;100000000;0;0
count(1 to 100000001) ==> !100,000,000
count((1 to 100000000, 0)) ==> !100,000,000
1.5 to 3 ==> !whole numbers
7 idiv 2, -7 idiv 2, -1 => abs(), count(root(//note) | /), count(root(//none)) ==> 3;-3;1;1;0
END
}

@test "deep-equal() ignores prefixes, comments and the order of attributes" {
    echo '<r xmlns:p="u" xmlns:q="u"><p:a x="1" y="2"><b/>t</p:a><q:a y="2" x="1"><!--c--><b/>t</q:a>
        <p:a x="1" y="2"><b>t</b></p:a><p:a x="1"><b/>t</p:a><a x="1" y="2"><b/>t</a></r>' >d.xml
    answers d.xml <<'END'
for $other in /r/* return deep-equal(/r/*[1], $other) ==> true;true;false;false;false
deep-equal((1, 0 div 0), (1, 0 div 0)), deep-equal(1, '1'), deep-equal((//@x)[1], '1') ==> true;false;false
count(//Q{u}a), count(//Q{}*), count(//element(b)), count(//attribute()) ==> 4;7;5;9
END
}

@test "functions of text" {
    answers <<'END'
tokenize(' a  b '), count(tokenize('')), string-join((1, //none, 'a', true()), '+'), string-join(1 to 3) ==> a;b;0;1+a+true;123
contains-token('a bc', ' bc '), contains-token('a bc', 'b'), contains-token((), '') ==> true;false;false
compare('a', 'b'), compare('b', 'b'), count(compare(//none, '')) ==> -1;0;0
string-to-codepoints('é😀'), codepoints-to-string((233, 128512)) ==> 233;128512;é😀
codepoints-to-string(55296) ==> !no character
encode-for-uri('a b/é~'), shell-quote("it's") ==> a%20b%2F%C3%A9~;'it'\''s'
//note/(filename(), line(), path(), serialize(../price), serialize(../@isbn)) ==> library.xml;13;/library[1]/shelf[2]/book[1]/note[1];<price>9.75</price>;isbn="201"
END
}

@test "resolve-uri()" {
    answers <<'END'
('x', '../x', '../../../x', '/x/./y/..', '//h/x') ! resolve-uri(., 'http://s/a/b?q#f') ==> http://s/a/x;http://s/x;http://s/x;http://s/x/;http://h/x
('', '?r', '#g', '.', 'mailto:a/../b') ! resolve-uri(., 'http://s/a/b?q#f') ==> http://s/a/b?q;http://s/a/b?r;http://s/a/b?q#g;http://s/a/;mailto:a/../b
resolve-uri('x', 'http://s'), resolve-uri('../../x', 'd/f.xml'), count(resolve-uri(//none, 'http://s')) ==> http://s/x;../x;0
END
}

@test "round() and format-number() round the digits as printed" {
    answers <<'END'
round(1.005, 2), round(-0.375, 2), round(1250, -2), round(99.96, 1), round(0.04, 1), round(1, 999) ==> 1.01;-0.37;1300;100;0;1
(1234567.891, -0.125, 0.135, 999.999) ! format-number(., '#,##0.00') ==> 1,234,567.89;-0.12;0.14;1,000.00
format-number(0.256, '0.#%'), format-number(-7, '000;(0)'), format-number(1234567, '#,##,##0') ==> 25.6%;(7);12,34,567
format-number(0.5, '#.##'), format-number(3, '#.##'), format-number(3, '0.##') ==> .5;3.0;3
format-number(0 div 0, '$0'), format-number(-1 div 0, '$0') ==> NaN;-$Infinity
format-number(1, '0.0e0') ==> !exponents
format-number(1, '0#') ==> !bad picture
END
}

@test "tokenize() and extract() with patterns" {
    needs_pcre2
    answers <<'END'
string-join(tokenize(',a,,B', ','), '|'), tokenize('1.2', '.', 'q'), replace('a.', '.', '$', 'q') ==> |a||B;1;2;a$
extract('v1.20', '(\d+)\.(\d+)'), extract('v1.20', '(\d+)\.(\d+)', 2), extract('Ab', 'a', 0, 'i') ==> 1.20;20;A
count(extract('a', 'b')), string-length(extract('a', 'a(b)?', 1)) ==> 1;0
extract('a', '(a)', 2) ==> !needs a group
tokenize('a', 'x*') ==> !empty string
END
}

@test "a search is bounded as a whole, and a long text is no obstacle" {
    needs_pcre2
    { echo '<r><runs>' && repeat 300 'aaaaaaaaaaaaaaaaaaaaa!' && echo '</runs><long>' &&
        repeat 100000 'some text' && echo 'end</long></r>'; } >long.xml
    refuses 'match limit' xpq 'matches(//runs, "(a+)+$")' long.xml
    prints true xpq 'matches(//long, "^(.|\n)*$")' long.xml
    prints true xpq 'matches(//long, "text(.|\n)*?end")' long.xml
    prints 200002 xpq 'count(tokenize(//long, "\s+"))' long.xml
}

@test "a field takes any item as its context" {
    prints "$(lines $'fiction\t2\t1' $'science\t1\t2')" \
        xpq 'distinct-values(//@id)' -F . -F 'count(//shelf[@id = current()]/book)' -F 'position()' library.xml
    prints "$(lines worn 7)" xpq '//note, 7' -F 'substring(., 1, 4)' library.xml
    prints "$(lines 4 4)" xpq --no-optimize -F '. + 1' library.xml \
        -e 'for $i in (1, 2) return count(//book[$i > 0][current()/library])'
    refuses '\. is a number' xpq '1 to 3' -F @id library.xml
}

@test "--rewrite refuses what is beyond XPath 1.0" {
    for query in '//a/name()' '1, 2' '//element()' '//Q{u}a' 'path(//a)' 'a[@k = current()]'; do
        refuses 'cannot rewrite' xpq --rewrite=rare1 "$query"
        refuses 'cannot rewrite' xpq --rewrite=forward "$query"
    done
}
