#include "read/filename.h"

#include "read/open.h"

// Each list has a space on both sides of each word. Extensions that other formats use as well, such
// as plist, config and ts, are left to the test for an XML declaration.
static const char xml_extensions[] =
    " atom csproj dbk dita ditamap fodp fods fodt fsproj gpx graphml kml ncx nuspec nxml opf opml"
    " osm pom rdf rels resx rng rss svg svgz targets tmx vbproj vcxproj wsdl xaml xhtml xlf xliff"
    " xml xsd xsl xslt ";
static const char html_extensions[] = " htm html ";
static const char dtd_extensions[] = " dtd ent mod ";
static const char compression_extensions[] = " bz2 gz xz zst ";

// If the path ends in one of the extensions, in any case, removes it.
static bool strip_extension(Str *path, const char *extensions) {
    char word[16] = " ";
    const char *dot = memrchr(path->data, '.', path->length);
    size_t length = dot != NULL ? (size_t)(path->data + path->length - dot) : 0;
    if (length < 2 || length > sizeof word - 2 || memchr(dot, ' ', length) != NULL)
        return false;
    for (size_t i = 1; i < length; i++)
        word[i] = (char)(dot[i] >= 'A' && dot[i] <= 'Z' ? dot[i] - 'A' + 'a' : dot[i]);
    word[length] = ' ';
    if (strstr(extensions, word) == NULL)
        return false;
    path->length -= length;
    return true;
}

static bool has_extension(const char *path, const char *extensions) {
    Str rest = str_from(path);
    strip_extension(&rest, compression_extensions);
    return strip_extension(&rest, extensions);
}

bool name_suggests_html(const char *path) {
    return has_extension(path, html_extensions);
}

bool name_suggests_dtd(const char *path) {
    return has_extension(path, dtd_extensions);
}

bool name_suggests_xml(const char *path, const ReadOptions *options) {
    return has_extension(path, xml_extensions) || (options->html && name_suggests_html(path));
}
