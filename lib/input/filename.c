#include "input/filename.h"

#include "base/ascii.h"
#include "input/open.h"

// Each list has a space on both sides of each word. Extensions that other formats use as well, such
// as plist, config and ts, are left to the test for an XML declaration.
static const char xml_extensions[] =
    " atom bpmn csproj dbk dita ditamap fodp fods fodt fsproj fxml gpx graphml iml kml ncx nuspec"
    " nxml opf opml osm pom props pubxml rdf rels resx rng rss runsettings sch slnx svg svgz"
    " targets tcx tmx vbproj vcxproj wsdl wxs xaml xbrl xhtml xlf xliff xml xsd xsl xslt ";
static const char html_extensions[] = " htm html ";
static const char dtd_extensions[] = " dtd ent mod ";
static const char compression_extensions[] = " bz2 gz xz zst ";

// If the path ends in one of the extensions, in any case, removes it.
static bool strip_extension(Str *path, const char *extensions) {
    char word[16] = " ";
    size_t length = 1; // with the dot
    while (length <= path->length && path->data[path->length - length] != '.')
        length++;
    if (length < 2 || length > path->length || length > sizeof word - 2)
        return false;
    const char *dot = path->data + path->length - length;
    if (memchr(dot, ' ', length) != NULL)
        return false;
    for (size_t i = 1; i < length; i++)
        word[i] = ascii_lower(dot[i]);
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
