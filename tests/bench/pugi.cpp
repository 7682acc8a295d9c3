// Usage: pugi [-x] [-F XPATH]... XPATH FILE...
// pugixml as a peer: prints what `xpq -hs` prints; with -x, elements as XML; with -F, rows.
#include <cstdio>
#include <pugixml.hpp>
#include <string>
#include <unistd.h>
#include <vector>

static bool load(pugi::xml_document &document, const std::string &path) {
    const unsigned all_nodes =
        pugi::parse_default | pugi::parse_ws_pcdata | pugi::parse_comments | pugi::parse_pi;
    if (path != "-")
        return document.load_file(path.c_str(), all_nodes);
    static std::string bytes;
    static char block[1 << 16];
    for (ssize_t got; (got = read(0, block, sizeof block)) > 0;)
        bytes.append(block, got);
    return document.load_buffer_inplace(&bytes[0], bytes.size(), all_nodes);
}

int main(int argc, char **argv) {
    bool markup = false;
    std::vector<pugi::xpath_query> fields;
    for (int option; (option = getopt(argc, argv, "+xF:")) != -1;) {
        if (option == 'F')
            fields.emplace_back(optarg);
        markup |= option == 'x';
    }
    const pugi::xpath_query query(argv[optind]), value("string()");
    pugi::xml_writer_file out(stdout);
    for (int i = optind + 1; i < argc; i++) {
        pugi::xml_document document;
        if (!load(document, argv[i]))
            return 2;
        if (query.return_type() != pugi::xpath_type_node_set) {
            std::puts(query.evaluate_string(document).c_str());
            continue;
        }
        pugi::xpath_node_set nodes = query.evaluate_node_set(document);
        nodes.sort();
        for (const auto &node : nodes) {
            for (size_t field = 0; field < fields.size(); field++) {
                std::fputs(field > 0 ? "\t" : "", stdout);
                std::fputs(fields[field].evaluate_string(node).c_str(), stdout);
            }
            if (markup)
                node.node().print(out, "", pugi::format_raw);
            std::puts(markup || !fields.empty() ? ""
                      : node.attribute()        ? node.attribute().value()
                                                : value.evaluate_string(node).c_str());
        }
    }
}
