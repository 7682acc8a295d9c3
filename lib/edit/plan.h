// Edits, compiled: a job that finds the nodes to change, and what to do with each of its results.
#pragma once

#include "edit/fragment.h"
#include "job/job.h"
#include "query/query.h"
#include "xpq.h"

// An edit's text, split as a template is. Without --expand it is one literal.
typedef struct {
    const Str *literals; // before each field, and after the last
    const Query *fields;
    size_t field_count;
} EditText;

typedef struct {
    EditKind kind;
    size_t order;      // on the command line, from 1
    Str pattern;       // of the value or the fragment
    Fragment fragment; // unless it sets or deletes
    size_t hole_count;
} PlannedEdit;

// A step that --create can make: name[@key = 'value']..., or @name.
typedef struct {
    Str name, uri; // as typed, and what its prefix must stand for; NULL data for anything
    Str value;     // of an attribute in `keys`
    bool is_attribute;
} NewName;

typedef struct {
    NewName name;
    const NewName *keys;
    size_t key_count;
} NewStep;

#define NO_ORIGIN SIZE_MAX

// A query of the job. Its fields fill the holes of its edits, in order.
typedef struct {
    // The user's query that it serves. NO_ORIGIN for the one that finds xml:space, which a DTD may
    // supply: it has no edits, and its field is that attribute's value.
    size_t origin;
    const PlannedEdit *edits;
    size_t edit_count;
    // For --create: each result lacks these steps, and the edits are for the last of them.
    const NewStep *missing;
    size_t missing_count;
    const Error *refusal;   // why its templates cannot be filled, should it have a result; or NULL
    const PlannedEdit *set; // the first edit that gives the result itself a value, or NULL
} EditQuery;

typedef struct {
    const EditQuery *queries; // one for each of the job's
    size_t query_count, origin_count;
    uint64_t limit;    // of the nodes that each of the user's queries changes
    bool adds_nodes;   // so that their surroundings matter
    bool has_prefixes; // some new name may have one, or may have to lie in a namespace
} EditPlan;

// The option that asks for it.
const char *edit_option(EditKind kind);

// `queries` are the user's, and give node-sets; there are none for MODE_REFORMAT. `texts` has one
// for each edit. It sets the job's queries, fields and needs. The plan lives in `arena`.
const EditPlan *edit_plan_make(const SearchOptions *options, const Query *queries,
                               const EditText *texts, Job *job, Arena *arena, Error *error);
