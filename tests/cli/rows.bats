# -F as TSV, CSV and JSON.

load common

# Writes awkward.xml, and its values as a JSON array to wanted.json.
make_awkward() {
    python3 - <<'END'
import json
values = ["plain", "", " padded ", 'a "quote"', "a,b", "tab\there", "two\nlines", "cr\rlf\r\n", "back\\slash\\n",
          "\x01\x1b[31m\x7f\x85", "\U0001F600\u2028é", "=1+1", "+SUM(A1)", "-cmd", "@x", "\t=1", "\r=1", "-5", "+1e3", "'"]
cells = "".join("<v>" + "".join(f"&#{ord(c)};" for c in value) + "</v>" for value in values)
open("awkward.xml", "w").write(f"<r>{cells}</r>")
json.dump(values, open("wanted.json", "w"))
END
}

csv_as_json() {
    python3 -c 'import csv, json, sys
json.dump(list(csv.reader(open(0, newline="", encoding="utf-8"), strict=True)), sys.stdout)'
}

@test "a row has a column for each field, with the node, its position and the size as context" {
    for engine in auto top-down bottom-up; do
        prints $'102\tLes Misérables\tfiction\t1/2\t\ttrue\n201\tOn the Origin of Species\tscience\t2/2\tworn\tfalse' \
            xpq --engine=$engine '//book[@year > 1855]' -F @isbn --field '*' -F ../@id \
            -F 'concat(position(), "/", last())' -F 'substring-before(note, ",")' -F 'price > 10' library.xml
    done
}

@test "TSV escapes tabs, line ends and backslashes" {
    prints 'a\tb\nc\rd\\e"f' xpq /v -F . <<<'<v>a&#9;b&#10;c&#13;d\e"f</v>'
}

@test "names come from NAME:= or the expression" {
    prints "isbn,title,Year (AD),it's,\"contains(., \"\":=\"\")\"" \
        bash -c 'xpq "$@" library.xml | head -n 1' xpq //book --csv -F @isbn -F title -F 'Year (AD):=@year' \
        -F "it's:=1" -F 'contains(., ":=")'
    refuses 'name before' xpq //book -F ':=title' library.xml
}

@test "CSV has one header for the run, even with no rows, and TSV has none" {
    gives 1 id xpq //none -F @id --csv example.xml
    prints "$(lines file,line,name reports/accounts.xml,2,opens reports/money.xml,2,adds)" \
        xpq -n -m 1 //testcase -F @name --csv reports
    prints $'id\nouter' xpq -m 1 //b -F @id --no-header --header example.xml
    prints outer xpq -m 1 //b -F @id --csv --header --no-header example.xml
    mkdir none
    gives 1 file,id xpq //b -F @id --csv none
}

@test "two columns with one name are refused where names are printed" {
    prints $'outer\touter' xpq -m 1 //b -F @id -F @id example.xml
    refuses "named 'id'" xpq //b -F @id -F id --csv example.xml
    refuses "named 'id'" xpq //b -F @id -F id --json absent.xml
    refuses "named 'line'" xpq -n //b -F line --header example.xml
    refuses "named 'file'" xpq //b -F @file --json example.xml example.xml
    refuses "named 'file'" xpq -H //b -F @file --csv example.xml
    gives 1 file xpq //none -F @file --csv example.xml
}

@test "the options of rows need rows" {
    for option in --header --raw-cells; do
        refuses "$option .*-F" xpq "$option" //b example.xml
    done
}

@test "Python reads back awkward text from CSV" {
    make_awkward
    same "$(xpq //v -F . --csv --no-header --raw-cells awkward.xml | csv_as_json | jq -c 'map(.[0])')" "$(jq -c . wanted.json)"
    same "$(xpq //v -F . -F 'a,"b":=.' --csv --raw-cells awkward.xml | csv_as_json | jq -c 'map(.[1])')" \
        "$(jq -c '["a,\"b\""] + .' wanted.json)"
}

@test "CSV keeps formulas as text and numbers as numbers" {
    make_awkward
    same "$(xpq '//v[position() > 11]' -F '=x:=.' --csv awkward.xml | csv_as_json | jq -c 'map(.[0])')" \
        "[\"'=x\",\"'=1+1\",\"'+SUM(A1)\",\"'-cmd\",\"'@x\",\"'\\t=1\",\"'\\r=1\",\"-5\",\"+1e3\",\"'\"]"
}

@test "jq reads back awkward text from JSON" {
    make_awkward
    same "$(xpq --json //v awkward.xml | jq -cs 'map(.value)')" "$(jq -c . wanted.json)"
    same "$(xpq --json //v -F $'"\\\nk:=.' awkward.xml | jq -cs 'map(.["\"\\\nk"])')" "$(jq -c . wanted.json)"
    same "$(xpq --json -x / awkward.xml | jq -r .xml | xpq --json //v | jq -cs 'map(.value)')" "$(jq -c . wanted.json)"
}

@test "any file name leaves JSON and CSV valid" {
    name=$'="a,\n\\\xff.xml'
    cp example.xml "$name"
    wanted=$'="a,\n\\\xef\xbf\xbd.xml'
    same "$(xpq --json /r "$name" | iconv -f UTF-8 -t UTF-8 | jq -r .file)" "$wanted"
    same "$(xpq -H /r -F 1 --csv "$name" | csv_as_json | jq -r '.[1][0]')" "'$wanted"
    prints $'="a,\\n\\\\\xef\xbf\xbd.xml\t1' xpq -H /r -F 1 "$name"
}

@test "a JSON row is typed as its expressions are" {
    prints '{"file":"library.xml","line":5,"isbn":"101","p":12.5,"n":null,"b":false,"note":null,"s":""}' \
        xpq -Hn -m 1 --json //book -F @isbn -F 'p:=number(price)' -F 'n:=number(title)' \
        -F 'b:=boolean(note)' -F note -F 's:=string(note)' library.xml
}

@test "-1 and -0 apply to rows" {
    same "$(xpq -10 //failure -F . -F 1 reports/money.xml | tr '\0' '|')" $'got 2.67 at Money.round\t1|'
}

@test "an archive's rows name their members" {
    tar -cf reports.tar reports/money.xml
    prints "$(lines file,name 'reports.tar!reports/money.xml,money')" xpq /testsuite -F @name --csv reports.tar
}
