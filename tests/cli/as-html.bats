# --as-html. The inputs are XML, so that these test the writing alone.

load common

# writes HTML XML [ARGUMENT]...
writes() {
    prints "$1" xpq --as-html "${@:3}" <<<"$2"
}

@test "a void element has no end tag, and any other has one" {
    writes '<p><br><img src="a" alt=""><b></b></p>' '<p><br/><img src="a" alt=""></img><b/></p>' /
}

@test "the content of an element with a void name is not lost" {
    writes '<link>u</link>' '<link>u</link>' /
}

@test "text and attributes are escaped as the standard says" {
    writes "<p t=\"&amp;&nbsp;&lt;&gt;&quot;'é\">&amp;&nbsp;&lt;&gt;\"©</p>" \
        "<p t='&amp;&#160;&lt;>\"&apos;é'>&amp;&#160;&lt;>\"©</p>" /
    writes '1&lt;2' '<p>1&lt;2</p>' '//text()'
}

@test "scripts and styles hold raw text, also when it is printed alone" {
    writes '<script>a<b&&c</script>' '<script>a&lt;b&amp;&amp;c</script>' /
    writes "$(lines 'a>b' 'a&gt;b')" '<p><style>a>b</style><title>a>b</title></p>' '//text()'
}

@test "in SVG nothing is void or raw, until HTML begins again" {
    svg='<svg><link/><style>a>b</style><foreignObject><br/><style>a>b</style></foreignObject></svg>'
    writes '<svg><link></link><style>a&gt;b</style><foreignObject><br><style>a>b</style></foreignObject></svg>' "$svg" /
    writes "$(lines '<style>a&gt;b</style>' '<style>a>b</style>')" "$svg" //style
}

@test "--pretty leaves preformatted text alone" {
    writes "$(lines '<div>' '  <pre><b>a</b> <b>b</b></pre>' '  <hr>' '</div>')" \
        '<div><pre><b>a</b> <b>b</b></pre><hr/></div>' --pretty /
}

@test "it goes with -x and --json, and with no other mode" {
    writes '<br>' '<br/>' -x /
    same "$(xpq --as-html --json /br <<<'<br/>' | jq -r .xml)" '<br>'
    refuses 'cannot be used together' xpq --as-html -s / example.xml
}
