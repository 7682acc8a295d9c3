# --format

load common

@test "a template is filled in for each result" {
    prints "$(lines '1/3 Melville: 25' '2/3 Hugo: 36' '3/3 Darwin: 19.5')" \
        xpq //book --format '{position()}/{last()} {author}: {price * 2}' library.xml
    prints "$(lines '<>' '<>')" xpq //shelf --format '<{missing}>' library.xml
    prints "$(lines - -)" xpq //shelf --format - library.xml
    gives 1 '' xpq //missing --format '{.}' library.xml
}

@test "values are not escaped, and the template's escapes are as in C" {
    prints $'a\\b\t"<\nc' xpq /a --format '{.}' <<<$'<a>a\\b\t"&lt;\nc</a>'
    prints $'{x}\t\\t\n\\q' xpq /a --format '{{{.}}}\t\\t\n\q' <<<'<a>x</a>'
    same "$(xpq /a -0 --format '{.}\0{.}' <<<'<a>x</a>' | tr '\0' @)" x@x@
}

@test "a brace in a string does not end the expression" {
    prints "}{'" xpq /a --format "{concat('}', \"{'\")}" <<<'<a/>'
}

@test "it goes with -H, -n and -1" {
    prints '(standard input):2:[x y]' xpq -Hn1 //b --format '[{.}]' <<<$'<a>\n<b> x\n y</b></a>'
}

@test "a fault is shown in the template" {
    refuses $'never closed.*\n  id=[{]@id\n     \\^$' xpq //a --format 'id={@id' example.xml
    refuses $'closes no.*\n  a[}]\n   \\^$' xpq //a --format 'a}' example.xml
    refuses 'need an expression' xpq //a --format 'a{ }' example.xml
    refuses $'count.*\n  [{].[}] [{]cuont.a.[}]\n       \\^~~~~$' xpq //a --format '{.} {cuont(a)}' example.xml
}

@test "it needs several results, and is a mode of its own" {
    refuses '--format needs' xpq 'count(//a)' --format '{.}' example.xml
    for other in -s -c --json -Fa; do
        refuses 'cannot be used together' xpq //a --format '{.}' $other example.xml
    done
}

@test "xmllint's --format gets a pointer to --pretty" {
    refuses 'xpq --pretty / FILE' xpq --format example.xml
}
