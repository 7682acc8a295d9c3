"""The benchmarks' files and the pugixml peer, made once under $XDG_CACHE_HOME/xpq-benchmarks."""
import gzip
import os
import random
import re
import subprocess
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache"), "xpq-benchmarks")
CLDR = Path("/usr/share/unicode/cldr/common")

# name: (package, folder, files). "NAME/" is the folder, and "NAME.xml" its files under one root.
PACKAGED = {
    "icons": ("papirus-icon-theme", "usr/share/icons", "*.svg"),
    "handbook": ("debian-handbook", "usr/share/doc/debian-handbook/html", "*.html"),
    "scap": ("ssg-debderived", "usr/share/xml/scap/ssg/content", "*-ds.xml"),
    "dacco": ("dacco-common", "usr/share", "*.dic"),
    "javadoc": ("openjdk-17-doc", "usr/share/doc/openjdk-17-jre-headless/api", "*.html"),
    "pydoc": ("python3.11-doc", "usr/share/doc/python3.11/html", "*.html"),
}
PROLOG = re.compile(rb"^\xef\xbb\xbf|<\?xml [^>]*\?>|<!DOCTYPE[^>\[]*(\[.*?\])?\s*>", re.S)


def cached(name: str, make: Callable[[], bytes]) -> str:
    path = CACHE / name
    if not path.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        path.write_bytes(make())
    return str(path)


def roots(files: Iterable[Path], tag: bytes) -> list[bytes]:
    """Each file from its root element on."""
    found = []
    for data in map(Path.read_bytes, sorted(files)):
        start = re.search(rb"^\s*<%b[\s>]" % tag, data, re.M)
        if start:
            found.append(data[start.start():].rstrip())
    if not found:
        raise SystemExit("the data packages are not installed: see tests/bench/README.md")
    return found


def joined(parts: list[bytes]) -> bytes:
    return b"\n".join([b'<?xml version="1.0" encoding="UTF-8"?>\n<all>', *parts, b"</all>\n"])


def unpacked(name: str) -> Path:
    """The folder of a package, which is downloaded but not installed."""
    package, folder, _ = PACKAGED[name]
    tree = CACHE / package
    if not tree.exists():
        with tempfile.TemporaryDirectory(dir=CACHE) as work:
            subprocess.run(["apt-get", "-qq", "download", package], cwd=work, check=True)
            subprocess.run(["dpkg-deb", "-x", *Path(work).glob("*.deb"), "tree"], cwd=work,
                           check=True)
            Path(work, "tree").rename(tree)
    return tree / folder


def packaged_files(name: str) -> list[Path]:
    return sorted(path for path in unpacked(name).rglob(PACKAGED[name][2])
                  if path.is_file() and not path.is_symlink())


def long_text() -> bytes:
    """Pages of about 20 KB of text each, with references and some letters outside ASCII."""
    rng = random.Random(1)
    words = ["".join(rng.choices("etaoinshrdlu", k=rng.randint(2, 9))) for _ in range(5000)]
    words += ["&amp;", "&lt;ref&gt;", "&quot;so&quot;", "na\u00efve", "\n", "it's"] * 30
    texts = [" ".join(rng.choices(words, k=3000)) for _ in range(100)]
    return joined([f"<page><title>Page {i}</title><text>{texts[i % 100]}</text></page>".encode()
                   for i in range(5000)])


MAKERS: dict[str, Callable[[], bytes]] = {
    "mame.xml": lambda: joined(
        roots(Path("/usr/share/games/mame/hash").glob("*.xml"), b"softwarelist")),
    "cldr.xml": lambda: joined(
        roots([*CLDR.glob("main/*.xml"), *CLDR.glob("annotations/*.xml")], b"ldml")),
    "kanjidic.xml": lambda: gzip.decompress(Path("/usr/share/edict/kanjidic2.xml.gz").read_bytes()),
    "gir.xml": lambda: joined(roots(Path("/usr/share/gir-1.0").glob("*.gir"), b"repository") * 8),
    "text.xml": long_text,
    "mame.xml.gz": lambda: gzip.compress(Path(real_files("mame.xml")[0]).read_bytes(), 6),
    "kanjidic-utf16.xml": lambda: MAKERS["kanjidic.xml"]().decode().replace(
        'encoding="UTF-8"', 'encoding="UTF-16"', 1).encode("utf-16"),
    "mame-minified.xml": lambda: re.sub(rb">\s+<", b"><", MAKERS["mame.xml"]()),
    "small.xml": lambda: joined([b'<item id="%d"><name>thing</name></item>' % i
                                 for i in range(125)]),
}


def real_files(name: str) -> list[str]:
    if name == "cldr/":
        return sorted(map(str, CLDR.rglob("*.xml")))
    if name in MAKERS:
        return [cached(name, MAKERS[name])]
    stem = Path(name).stem
    if name.endswith("/"):
        return list(map(str, packaged_files(stem)))
    return [cached(name, lambda: joined([PROLOG.sub(b"", path.read_bytes())
                                         for path in packaged_files(stem)]))]


def operand(name: str) -> str:
    """The file or the folder."""
    if not name.endswith("/"):
        return real_files(name)[0]
    return str(CLDR if name == "cldr/" else unpacked(Path(name).stem))


def made_file(name: str, text: Callable[[], str]) -> str:
    return cached(name, lambda: text().encode())


def pugi() -> str:
    source, program = Path(__file__).with_name("pugi.cpp"), CACHE / "pugi"
    if not program.exists() or program.stat().st_mtime < source.stat().st_mtime:
        CACHE.mkdir(parents=True, exist_ok=True)
        subprocess.run(["g++", "-O2", source, "-lpugixml", "-o", program], check=True)
    return str(program)
