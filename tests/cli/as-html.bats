# --as-html. The inputs are XML, so that these test the writing alone.
# shellcheck disable=SC2016 # $x is no variable of the shell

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

@test "but alone, a < that would begin markup is escaped" {
    writes 'a < b && c&lt;d &lt;/e> &lt;!-- <&lt;f <' '<script><![CDATA[a < b && c<d </e> <!-- <<f <]]></script>' '//text()'
    { printf '<script>' && repeat 1500000 '&lt;i&lt;' | tr -d '\n' && echo '</script>'; } >long.xml
    for layout in -j1 --pretty; do
        wanted=$(answer --as-html $layout --engine=top-down '//text()' long.xml)
        same "$(answer --as-html $layout '//text()' long.xml)" "$wanted"
    done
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

@test "HTML begins again just where a reader says it does" {
    for page in '<math><mi><mglyph><style>&lt;i&gt;</style></mglyph></mi></math>' \
        '<svg><mi><style>&lt;i&gt;</style></mi></svg>' '<math><desc><style>&lt;i&gt;</style></desc></math>' \
        '<svg><math><mi><style>&lt;i&gt;</style></mi></math></svg>' \
        '<math><mi><style><i></style></mi></math>' \
        '<math><annotation-xml encoding="text/html"><style><i></style></annotation-xml></math>' \
        '<math><annotation-xml><svg><desc><style><i></style></desc></svg></annotation-xml></math>'; do
        writes "$page" "$page" --html '/html/body/*'
    done
    writes '<SVG><style>&lt;i&gt;</style></SVG>' '<SVG><style>&lt;i></style></SVG>' /
}

@test "a reader makes a second br of its end tag, so it has none" {
    writes '<p><br>x<BR></p>' '<p><br>x</br><BR/></p>' /
}

@test "what would be read back as other markup is refused, and none of it is printed" {
    # unwritable REGEX XML [ARGUMENT]...
    unwritable() {
        refuses "cannot write $1 as HTML" xpq --as-html "${@:3}" <<<"$2"
    }
    unwritable 'the text of script' '<script>&lt;/SCRIPT >&lt;img></script>' /
    unwritable 'the text of style' '<title><style>&lt;/title>&lt;img></style></title>' /
    unwritable 'the text of style' '<noscript><style>&lt;/noscript>&lt;img></style></noscript>' /
    unwritable 'the text of style' '<svg><a><desc><a><a/></a><style>&lt;img></style></desc></a></svg>' /
    unwritable 'the element script' '<script>&lt;!--&lt;script></script>' /script
    unwritable 'a comment' '<p><!--><img>--></p>' /
    unwritable 'a comment' '<textarea><!--</textarea><img>--></textarea>' / --json
    unwritable 'the processing instruction php' '<p><?php $a->b("<img>") ?></p>' /
    writes '<script>f("<b></b>")</script>' '<script>f("&lt;b>&lt;/b>")</script>' /
    writes '<p><!--<b> -> --></p>' '<p><!--<b> -> --></p>' /
}

@test "a result that --sort and -m leave out is not refused" {
    scripts='<r><script>ok</script><script>&lt;/script>&lt;img></script></r>'
    writes '<script>ok</script>' "$scripts" //script --sort-desc . -m1
    refuses 'cannot write the text of script' xpq --as-html //script --sort . -m1 <<<"$scripts"
}

@test "a refusal is the same in a large result, and on any number of threads" {
    { echo '<r>' && repeat 220000 '<p><script>a &lt; b</script>some text</p>' &&
        echo '<p><script>&lt;/script>&lt;img></script></p><p/></r>'; } >many.xml
    for way in -j1 -j4 --engine=top-down; do
        capture xpq $way --as-html //p many.xml
        same "$status $(wc -l <<<"$output")" '2 220000'
        refuses 'the text of script' xpq $way --as-html /r many.xml
        refuses 'the text of script' xpq $way --as-html --pretty /r many.xml
    done
}
