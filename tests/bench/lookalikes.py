"""Generated files in the shapes of the large XML that people have, at any size."""
import base64
import random
from collections.abc import Callable
from dataclasses import dataclass

from corpus import cached

DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
DBLP_DTD = """<!ATTLIST article key CDATA #REQUIRED>
<!ENTITY uuml "&#252;">
<!ENTITY eacute "&#233;">
"""

RANDOM = random.Random(1)
below, choice = RANDOM.randrange, RANDOM.choice
WORDS = ["".join(RANDOM.choices("etaoinshrdlucmfwyp", k=below(2, 10))) for _ in range(5000)]


@dataclass
class Layout:
    """A file is its head, as many records as fill it, and its tail."""
    head: str
    record: Callable[[int], str]
    tail: str
    encoding: str = "utf-8"


def words(count: int) -> str:
    return " ".join(RANDOM.choices(WORDS, k=count))


def prose(count: int, marks: list[str]) -> str:
    return "".join(words(below(1, 7)) + choice(marks) for _ in range(count))


def pool(make: Callable[[], str], count: int = 500) -> Callable[[], str]:
    """Drawing from texts made beforehand is far quicker than making each."""
    made = [make() for _ in range(count)]
    return lambda: choice(made)


def coordinates() -> str:
    return f'lat="{below(10**8) / 1e7}" lon="{below(10**8) / 1e7}"'


def posts(size: int) -> Layout:
    """Stack Exchange: optional attributes, long ones full of references, and CR LF."""
    marks = ["&lt;p&gt;", "&lt;/p&gt;&#xA;&#xA;", "&quot;", "&#xA;", " &amp;amp; ", ". "]
    body = pool(lambda: prose(below(5, 50), marks))
    return Layout("\ufeff" + DECLARATION + "<posts>\n", lambda i: (
        f'  <row Id="{i}" ' + f'ParentId="{below(i + 1)}" ' * (i % 3 > 0)
        + f'Score="{below(200)}" Body="{body()}" ' + f'Title="{words(7)}" ' * (i % 3 == 0)
        + f'LastEditorUserId="{below(999)}" ' * below(2) + 'ContentLicense="CC" />\r\n'),
        "</posts>")


def wiki(size: int) -> Layout:
    """MediaWiki: long text with references and letters outside ASCII."""
    marks = [" [[", "]] ", "&lt;ref&gt;", "&lt;/ref&gt;", "&quot;", ".\n", " \u2013 ", " \u00e9",
             ", ", ", ", "{{", "}}"]
    text = pool(lambda: prose(below(5, 600), marks))
    return Layout('<mediawiki xmlns="urn:mw" xml:lang="en">\n', lambda i: (
        f"  <page>\n    <title>{words(2)}</title>\n    <ns>{below(3)}</ns>\n    <revision>\n"
        f'      <id>{i}</id>\n      <text bytes="{below(9999)}" xml:space="preserve">{text()}'
        "</text>\n    </revision>\n  </page>\n"), "</mediawiki>\n")


def osm(size: int) -> Layout:
    """OpenStreetMap: nodes, then the ways that refer to them."""
    nodes = size // 250

    def record(i: int) -> str:
        common = (f'id="{i}" version="{below(1, 9)}" timestamp="2020-01-01T10:00:00Z" '
                  f'changeset="{below(10**8)}" user="{choice(WORDS)}"')
        if i >= nodes:
            members = "".join(f'  <nd ref="{below(nodes)}"/>\n' for _ in range(below(2, 14)))
            return f' <way {common}>\n{members}  <tag k="highway" v="primary"/>\n </way>\n'
        if below(6):
            return f" <node {common} {coordinates()}/>\n"
        return (f" <node {common} {coordinates()}>\n"
                f'  <tag k="amenity" v="{choice(["cafe", "pub", "bank"])}"/>\n'
                f'  <tag k="name" v="{words(2)}"/>\n </node>\n')
    return Layout(DECLARATION + '<osm version="0.6">\n', record, "</osm>\n")


def pubmed(size: int) -> Layout:
    """PubMed: nested records with mixed content."""
    author = pool(lambda: f'<Author ValidYN="Y">\n<LastName>{words(1)}</LastName>\n'
                  f"<Affiliation>{words(10)}</Affiliation>\n</Author>\n", 3000)
    abstract = pool(lambda: prose(30, [". ", ", ", " <i>p</i> &lt; ", " &#xb1; ", ". ", " "]))
    return Layout(DECLARATION + '<!DOCTYPE Set SYSTEM "set.dtd">\n<Set>\n', lambda i: (
        f'<Citation>\n<PMID Version="1">{i}</PMID>\n<Article><Year>{below(1980, 2024)}</Year>\n'
        f"<Title>{words(10)}</Title>\n<Abstract>{abstract()}</Abstract>\n<AuthorList>"
        + "".join(author() for _ in range(below(1, 8)))
        + "</AuthorList></Article>\n</Citation>\n"), "</Set>\n")


def dblp(size: int) -> Layout:
    """DBLP: Latin-1, with entities from a DTD in another file."""
    accents = [""] * 6 + ["&uuml;", "&eacute;"]
    author = pool(lambda: f"<author>{words(2)}{choice(accents)}r</author>\n", 20000)
    head = '<?xml version="1.0" encoding="ISO-8859-1"?>\n<!DOCTYPE dblp SYSTEM "dblp.dtd">\n'
    return Layout(head + "<dblp>\n", lambda i: (
        f'<article mdate="2020-01-01" key="journals/x/{i}">\n'
        + "".join(author() for _ in range(below(1, 5)))
        + f"<title>{words(9)}.</title>\n<year>{below(1980, 2024)}</year>\n"
        f"<journal>{choice(WORDS[:300])}</journal>\n</article>"), "</dblp>\n", "latin-1")


def jmdict(size: int) -> Layout:
    """JMdict: an internal DTD with entities and a default."""
    kana = pool(lambda: "".join(chr(below(0x3041, 0x3093)) for _ in range(4)), 5000)
    entities = "".join(f'<!ENTITY e{i} "{words(3)}">\n' for i in range(200))
    doctype = f'<!DOCTYPE JMdict [\n<!ATTLIST gloss xml:lang CDATA "eng">\n{entities}]>\n'
    return Layout(DECLARATION + doctype + "<JMdict>\n", lambda i: (
        f"<entry>\n<seq>{i}</seq>\n<r_ele>\n<reb>{kana()}</reb>\n</r_ele>\n<sense>\n"
        f"<pos>&e{below(200)};</pos>\n<gloss>{words(3)}</gloss>\n"
        f'<gloss xml:lang="ger">{words(2)}</gloss>\n</sense>\n</entry>\n'), "</JMdict>\n")


def health(size: int) -> Layout:
    """A health export: an internal DTD with an enumerated type."""
    doctype = "<!DOCTYPE Health [\n<!ATTLIST Record type CDATA #REQUIRED kind (a|b) #IMPLIED>\n]>\n"
    return Layout(DECLARATION + doctype + "<Health>\n", lambda i: (
        f' <Record type="{choice(["StepCount", "HeartRate", "Energy"])}" source="A\u2019s watch"'
        f' device="&lt;&lt;Device: 0x{below(10**9):x}&gt;, model:Watch&gt;"'
        f' start="20{below(18, 24)}-01-10 10:00:00 +0100" end="2024-01-01 10:00:00 +0100"'
        f' value="{below(200)}"/>\n'), "</Health>\n")


def sheet(size: int) -> Layout:
    """A worksheet of an xlsx file: tiny elements on one line."""
    styles = ["", ' s="1"', ' t="s"', ' s="2" t="s"']
    return Layout(DECLARATION + '<worksheet xmlns="urn:sheet"><sheetData>', lambda i: (
        f'<row r="{i + 1}" spans="1:10">'
        + "".join(f'<c r="{c}{i + 1}"{choice(styles)}><v>{below(9999)}</v></c>'
                  for c in "ABCDEFGHIJ") + "</row>"), "</sheetData></worksheet>")


def sparse(size: int) -> Layout:
    """A table export that leaves out null columns, so that no two start tags are alike."""
    columns = pool(lambda: "".join(f' col{k}="{below(9999)}"' for k in range(40) if below(3)),
                   10000)
    return Layout("<r>\n", lambda i: f"<row{columns()}/>\n", "</r>")


def xbrl(size: int) -> Layout:
    """XBRL: thousands of long names."""
    name = pool(lambda: "gaap:" + words(below(2, 8)).title().replace(" ", ""), 8000)

    def record(i: int) -> str:
        tag = name()
        return (f'<{tag} contextRef="c{below(999)}" decimals="-3" id="f{i}" unitRef="usd">'
                f"{below(10**9)}</{tag}>\n")
    return Layout('<xbrl xmlns:gaap="urn:gaap">\n', record, "</xbrl>\n")


def plist(size: int) -> Layout:
    """A property list: the records have the name of the element that holds them all."""
    return Layout(DECLARATION + "<plist>\n<dict>\n<key>Tracks</key>\n<dict>\n", lambda i: (
        f"\t<key>{i}</key>\n\t<dict>\n"
        + "".join(f"\t\t<key>{key}</key><string>{choice(WORDS)}</string>\n"
                  for key in ["Name", "Artist", "Album", "Genre"])
        + f"\t\t<key>Year</key><integer>{below(1960, 2020)}</integer>\n\t</dict>\n"),
        "</dict>\n</dict>\n</plist>\n")


def svg(size: int) -> Layout:
    """SVG: one huge attribute, and an entity as drawing programs declare them."""
    data = base64.b64encode(RANDOM.randbytes(57000)).decode()
    head = '<!DOCTYPE svg [<!ENTITY ns "urn:ai">]><svg xmlns:i="&ns;">'
    return Layout(head + '<image href="data:image/png;base64,', lambda i: data,
                  '"/><rect id="r"/></svg>')


def junit(size: int) -> Layout:
    """A JUnit report: one huge CDATA section."""
    line = pool(lambda: f"2024-01-01 [main] INFO a.b.C - <{words(1)}> [{below(99)}] {words(8)}\n")
    return Layout('<testsuite><testcase name="a"/><system-out><![CDATA[', lambda i: line(),
                  ']]></system-out><testcase name="b"/></testsuite>')


def names(size: int) -> Layout:
    """A new name for every record."""
    return Layout("<r>\n", lambda i: (
        f"<item{i}><v>{below(999)}</v><name>{words(2)}</name></item{i}>\n"), "</r>")


def shop(size: int) -> Layout:
    """Customers, then the orders that refer to them."""
    customers = size // 400

    def record(i: int) -> str:
        if i < customers:
            return (f'<customer id="c{i}"><name>{words(2)}</name>'
                    f"<city>{choice(WORDS)}</city></customer>\n")
        return (f'<order id="o{i}" customer="c{below(customers)}">'
                f"<total>{below(99999) / 100}</total><qty>{below(9)}</qty></order>\n")
    return Layout("<shop><meta><currency>EUR</currency></meta>\n", record, "</shop>")


def gpx(size: int) -> Layout:
    """GPX: one long track."""
    return Layout("<gpx><trk><name>a</name><trkseg>\n", lambda i: (
        f"<trkpt {coordinates()}><ele>{below(9999) / 10}</ele>"
        f"<time>2024-01-01T{i}Z</time></trkpt>\n"), "</trkseg></trk></gpx>\n")


def book(size: int) -> Layout:
    """Headings and paragraphs side by side. It is both XML and HTML."""
    def record(i: int) -> str:
        if i % 10 == 0:
            return f'<h{1 + i % 3} id="h{i}">{words(2)}</h{1 + i % 3}>\n'
        return f'<p>{words(10)} <a href="#h{below(i // 10 + 1) * 10}">{words(2)}</a></p>\n'
    return Layout("<html><body>\n", record, "</body></html>")


def members(size: int) -> Layout:
    """A compiler's dump, in which a class lists the ids of its fields."""
    def record(i: int) -> str:
        ids = [f"f{i}_{k}" for k in range(4)]
        return (f'<class id="c{i}" name="{choice(WORDS)}" members="{" ".join(ids)}"/>\n'
                + "".join(f'<field id="{one}" name="{choice(WORDS)}"/>\n' for one in ids))
    return Layout("<unit>\n", record, "</unit>")


KINDS = {kind.__name__: kind for kind in (
    posts, wiki, osm, pubmed, dblp, jmdict, health, sheet, sparse, xbrl, plist, svg, junit, names,
    shop, gpx, book, members)}


def generate(kind: str, size: int) -> bytes:
    RANDOM.seed(1)
    layout = KINDS[kind](size)
    data, count = bytearray(layout.head.encode(layout.encoding)), 0
    while len(data) < size:
        data += layout.record(count).encode(layout.encoding)
        count += 1
    return bytes(data + layout.tail.encode(layout.encoding))


def lookalike(kind: str, size: int = 60_000_000) -> str:
    return cached(f"{kind}-{size}.xml", lambda: generate(kind, size))


def reading_options(kind: str) -> list[str]:
    """What xpq needs in order to read such a file."""
    return ["--dtd", cached("dblp.dtd", DBLP_DTD.encode)] if kind == "dblp" else []
