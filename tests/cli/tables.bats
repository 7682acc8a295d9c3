# --csv and --tsv without -F. This runs under ThreadSanitizer too.

load common

@test "the columns are attributes and the elements that hold text, in order of first appearance" {
    prints "$(lines 'id,tag,tag[2],at/@kind,at/city,new,by/name,by[2]/name,price/@unit,price,bio' \
        '1,a,b,home,Oslo,,,,,,' '2,c,,,,,A,B,EUR,5,x y')" xpq --csv //p <<<'<r xmlns:q="urn:q">
        <p id="1" xmlns="urn:p"><tag>a</tag><tag>b</tag><at kind="home"><city>Oslo</city></at></p>
        <p id="2"><new/><by><name>A</name></by><tag>c</tag><by><name>B</name></by>
        <price unit="EUR">5</price><bio>x <a href="h">y</a></bio></p></r>'
}

@test "the column . is the result's own text, or a result that is no element" {
    prints "$(lines k,.,b '1,x y,y')" xpq --csv /p <<<'<p k="1">x <b>y</b></p>'
    prints "$(lines . 1 '""' 2 '"{""a"":1}"')" xpq --csv -e '//@*' -e 'count(//@*)' -e 'map { "a": 1 }' \
        <<<'<p k="1" v=""/>'
}

@test "no two columns have one name" {
    echo '<p name="1" file="2" line="3" at="4"><name>5</name><file>6</file><at><b/></at><column/></p>' >a.xml
    prints './@name,./@file,line,at,name,file,at/b,column' head -n 1 <(xpq --csv /p a.xml)
    prints "$(lines 'file,line,column,./@name,./@file,./@line,at,name,./file,at/b,./column' \
        'a.xml,1,1,1,2,3,4,5,6,,')" xpq --csv -H --column /p a.xml
}

@test "nor in HTML, where an attribute may have any name" {
    prints "$(lines './@t[2],t,t[2]' 9,1,2)" xpq --html --csv //p <<<'<p t[2]=9><t>1</t><t>2</t></p>'
}

@test "the columns are those of the whole run, but only of the rows that are printed" {
    mkdir d
    echo '<r><a x="2"/><a z="1"/></r>' >d/1.xml
    echo '<a y="3&#9;"/>' | gzip >d/2.xml.gz
    prints $'file\tx\tz\ty\nd/1.xml\t2\t\t\nd/1.xml\t\t1\t\nd/2.xml.gz\t\t\t3\\t' xpq --tsv //a d
    prints "$(lines z 1)" xpq --csv //a --sort @z -m1 d/1.xml
    prints "$(lines 2, ,1)" xpq --csv --no-header //a <d/1.xml
    same "$(xpq --csv -0 //a d/1.xml | tr '\0' ';')" 'x,z;2,;,1;'
}

@test "with no columns nothing is printed, and a row without cells keeps its place" {
    prints '' xpq --csv -H //a <<<'<a/>'
    gives 1 '' xpq --csv //none example.xml
    prints "$(lines k '""' 1)" xpq --csv //a <<<'<r><a/><a k="1"/></r>'
    prints "$(lines k,v , 1,2)" xpq --csv //a <<<'<r><a/><a k="1" v="2"/></r>'
    prints '' xpq --csv -q //book library.xml
}

@test "cells and names that look like formulas are guarded" {
    prints "$(lines "'@click,\"a,b\",./@.,." "'=1,-2,3,'+x")" xpq --html --csv //p <<<'<p @click="=1" a,b=-2 .=3>+x</p>'
    prints "$(lines . '=1')" xpq --csv --raw-cells /p <<<'<p>=1</p>'
}

@test "a fault in one file leaves whole rows from the others" {
    echo '<r><a x="1"/><a y="2"><b' >cut.xml
    echo '<a z="3"/>' >whole.xml
    capture xpq --csv -h //a cut.xml absent.xml whole.xml
    same "$status $output" "2 $(lines x,z 1, ,3)"
    like "$stderr" 'cut.xml.*absent.xml'
}

@test "more than 10,000 columns are an error that names what repeats, and ends the reading" {
    { echo '<r><k/><k/>' && repeat 9998 '<row>1</row>' && echo '</r>'; } >wide.xml
    same "$(xpq --csv /r wide.xml | awk -F, '{ print NF }' | xargs)" '10000 10000'
    refuses '10,000.*<row>' xpq --csv /r wide.xml - <<<'<r more="1"/>'
    refuses '10,000.*<row>' timeout 60 xpq --csv /r < <(cat wide.xml && yes '<r more="1"/>')
    refuses '10,000 columns; name' xpq --csv /r < <(echo '<r><t/><t/>' && seq -f '<a%g/>' 10001 && echo '</r>')
}

@test "depth takes no stack" {
    { repeat 90000 '<a>' && repeat 90000 '</a>'; } >deep.xml
    same "$(ulimit -s 1024 && xpq --csv /a deep.xml | head -n 1 | wc -c)" 179998
}

@test "rows wait in a temporary file, which may fail" {
    { echo '<r>' && repeat 200000 '<a k="some text"/>' && echo '<a v="1"/></r>'; } >long.xml
    same "$(xpq --csv //a long.xml | uniq -c | xargs)" '1 k,v 200000 some text, 1 ,1'
    refuses 'temporary file' bash -c 'trap "" XFSZ && ulimit -f 64 && xpq --csv //a long.xml'
}

@test "more shapes of row than are remembered" {
    # Each row has its own pair of long names, and a value that is its column's number.
    awk -v long="$(repeat 100 n | tr -d '\n')" 'BEGIN { for (i = 0; i < 101 * 103; i++)
        printf "<r %s%d=\"%d\" %s%d=\"%d\"/>\n", long, i % 101, i % 101, long, 200 + i % 103, 200 + i % 103 }' >many.xml
    xpq --csv /r many.xml | tr -d n >many.csv
    same "$(awk -F, 'NR == 1 { split($0, names); next }
        { for (i = 1; i <= NF; i++) right += $i == names[i] } END { print right }' many.csv)" $((2 * 101 * 103))
}

@test "--tsv names the default form of rows" {
    prints $'outer\tb' xpq --tsv //b -m1 -F @id -F 'name()' example.xml
    refuses 'cannot be used together' xpq --tsv --csv //b example.xml
    refuses 'cannot be used together' xpq --tsv --json //b -F . example.xml
    refuses 'cannot be used together' xpq --csv -c //b example.xml
}

@test "it agrees with a plain model on random documents" {
    python3 "$ROOT/tests/cli/models.py" table
}

@test "any allocation may fail" {
    skip_if_sanitized
    withstands_any_allocation --csv -n //book library.xml
}
