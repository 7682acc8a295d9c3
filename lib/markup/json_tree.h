// An element or the root as compact JSON, by the convention of xmltodict:
//
//     <a k="1">x<b/><c>2</c><b>3</b></a>    {"@k":"1","b":[null,"3"],"c":"2","#text":"x"}
#pragma once

#include "doc/document.h"
#include "markup/output.h"

typedef struct JsonChild JsonChild;
typedef struct JsonParent JsonParent;

// One thread's memory for it. Set the first four in a zeroed one. Pointers are borrowed.
typedef struct {
    const Escaper *escaper; // for SYNTAX_JSON
    const Str *array_names; // of the elements that make an array even alone; * stands for all
    size_t array_name_count;
    // Set to the first element with both text and child elements, whose order the JSON loses,
    // unless it holds an earlier node.
    Node mixed;
    ARRAY(JsonParent) parents;  // the elements that are open, outermost first
    ARRAY(JsonChild) children;  // of each of those, end to end
    ARRAY(uint32_t) last_named; // by Label.written: the last child of that name, if it is in use
} JsonTree;

// The node is complete. Running out of memory fails the output's buffer.
void json_tree_write(JsonTree *tree, Output *out, const Document *document, Node node);
void json_tree_free(JsonTree *tree);
