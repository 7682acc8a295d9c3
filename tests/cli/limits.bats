#!/usr/bin/env bats
# Large is fine, and absurd is refused with a message that names the limit. The timeouts are far
# above what linear work takes, and far below what quadratic work would.

load common

# generate FILE PYTHON-EXPRESSION
generate() {
    python3 -c "print($2)" >"$1"
}

# Runs xpq in one gigabyte of address space, unless a sanitizer needs more.
bounded() (
    grep -aq '__[at]san_init' "$BUILD/xpq" || ulimit -v 1000000
    timeout 120 xpq "$@"
)

@test "depth stops at 100,000" {
    generate deep.xml "'<a>' * 100000 + '</a>' * 100000"
    generate deeper.xml "'<a>' * 100000 + '<a/>' + '</a>' * 100000"
    for engine in top-down bottom-up auto; do
        prints 99999 bounded --engine=$engine -c '//a[not(a)]/ancestor::a' deep.xml
    done
    same "$(bounded -j2 -h /a deep.xml deep.xml | wc -c)" 1399996
    refuses '1:300001: .*100,000' bounded -c //a deeper.xml
    refuses 'depth|100,000' bounded --parser=libxml2 -c //a deeper.xml
}

@test "one text, value, comment or name may be huge" {
    generate big.xml "'<a k=\"' + 'v' * 12000000 + '\"><!--' + 'c' * 12000000 + '--><![CDATA[' +
        't' * 12000000 + ']]><' + 'n' * 100000 + '/></a>'"
    for parser in auto libxml2; do
        prints 36100000 bounded --parser=$parser \
            'string-length(concat(//@k, //comment(), /, name(/a/*)))' big.xml
    done
}

@test "attributes, names and namespace declarations may be many" {
    generate attributes.xml "'<a ' + ' '.join(f'k{i}=\"\"' for i in range(300000)) + '/>'"
    prints 300000 bounded 'count(//@*)' attributes.xml
    generate names.xml "'<r>' + ''.join(f'<n{i}/>' for i in range(300000)) + '</r>'"
    prints '/r[1]/n299999[1]' bounded -p '/r/*[last()]' names.xml
    generate prefixes.xml "'<r ' + ' '.join(f'xmlns:p{i}=\"u{i}\" p{i}:k=\"\"' for i in range(100000)) +
        '>' + '<p0:a/>' * 100000 + '</r>'"
    prints 100000 bounded --strict -N p=u0 -c //p:a prefixes.xml
    same "$(bounded '/r/*' prefixes.xml | uniq -c | tr -s ' ')" ' 100000 <p0:a xmlns:p0="u0"/>'
}

@test "documents with DTDs of their own may be many" {
    repeat 20000 '<!DOCTYPE a [<!ENTITY e "1">]><a>&e;</a>' >many.xml
    prints 20000 bounded 'sum(/a)' many.xml
}

@test "queries stop at 1,000 brackets and at 1 MiB" {
    echo '<a><a/></a>' >a.xml
    generate nested "'(' * 1000 + '1' + ')' * 1000"
    prints "$(lines 1 1)" bounded -j2 -h -f nested a.xml a.xml
    generate nested "'a[' * 1000 + 'a' + ']' * 1000"
    gives 1 "$(lines 0 0)" bounded -j2 -hc -f nested a.xml a.xml
    generate nested "'(' * 1001 + '1' + ')' * 1001"
    refuses '1,000' bounded -f nested a.xml
    generate long "'1' + ' ' * 2 ** 20"
    refuses '1 MiB' bounded -f long a.xml
}

@test "chains of operators and steps may be long" {
    echo '<a k="7"/>' >a.xml
    generate any "'/a[' + ' or '.join(f'@k = {i}' for i in range(50000)) + ']'"
    generate union "' | '.join(f'/n{i}' for i in range(50000)) + ' | /a'"
    generate path "'/a/..' * 50000 + '/a'"
    generate sum "'/a[' + '1 + ' * 50000 + '@k = 50007]'"
    generate signs "'/a[' + '-' * 50000 + '@k = 7]'"
    for query in any union path sum signs; do
        for engine in top-down bottom-up auto; do
            prints 1 bounded --engine=$engine -c -f $query a.xml
        done
    done
}

@test "entities and defaults stop at 10 MB plus five times the input" {
    generate nested.xml "'<!DOCTYPE r [<!ENTITY e0 \"ha\">' +
        ''.join(f'<!ENTITY e{i + 1} \"' + f'&e{i};' * 10 + '\">' for i in range(9)) + ']><r>&e9;</r>'"
    generate flat.xml "'<!DOCTYPE r [<!ENTITY e \"' + 'x' * 50000 + '\">]><r>' + '&e;' * 50000 + '</r>'"
    generate defaults.xml "'<!DOCTYPE r [<!ATTLIST a k CDATA \"' + 'x' * 50000 + '\">]><r>' +
        '<a/>' * 50000 + '</r>'"
    generate documents.xml "('<!DOCTYPE r [<!ENTITY e \"' + 'x' * 2000 + '\">]><r>' + '&e;' * 2000 + '</r>') * 9"
    for file in nested flat defaults documents; do
        refuses 'entities.*10 MB' bounded -c //r $file.xml
    done
    generate within.xml "'<!DOCTYPE r [<!ENTITY e \"' + 'x' * 1000 + '\">]><r>' + '&e;' * 10000 + '</r>'"
    prints 10000000 bounded 'string-length(/)' within.xml
}

@test "entities nested past libxml2's limit are refused" {
    generate chain.xml "'<!DOCTYPE r [<!ENTITY e0 \"x\">' +
        ''.join(f'<!ENTITY e{i + 1} \"&e{i};\">' for i in range(20000)) + ']><r>&e20000;</r>'"
    refuses 'entit' bounded -j2 /r chain.xml chain.xml
}

@test "running out of memory is an error" {
    skip_if_sanitized
    refuses memory bash -c "ulimit -v 200000; { echo '<r>'; yes '<a>some text</a>'; } 2>/dev/null |
        timeout 120 xpq --engine=top-down 'count(//a[. = following::a])'"
}
