// The stream engine: runs a StreamPlan on a document while it is being read, and keeps only the
// nodes that it still needs.
//
// Glossary
//   formula    A property of one node, such as "is an a" or "has a child with formula 1".
//   guard      The formula whose nodes another one narrows down: a, in a[b].
//   operand    The formula that it asks about: b, in a[b].
//   members    The nodes that a position counts: a[@k], in a[@k][2].
//   truth      Whether a node has a formula: YES, NO, or MAYBE until the input settles it.
//   collector  Takes the nodes that have a formula, to send them to the sink or to fill a slot.
//   slot       A count, a sum or a first value, from which a scalar query is computed at the end.
//   window     The builder's document: the nodes that were kept, then those just read.
//   open       Of a node: its end has not been read.
//   round      Brings every truth up to date, runs the collectors, and drops what is not held.
//   hold       To keep a node, with or without its content, for the next round. A node that stays
//              keeps its attributes and its ancestors.
//   witness    A node held for the sake of later ones: the first b, in a[preceding::b].
//   term       A part of a predicate or a field that formulas work out: ../title, count(c).
//   piecemeal  Of a predicate or a field: computed from terms alone, so that a large node need not
//              be held for it.
//   gap        Some sibling elements that were searched elsewhere, and are left out; see gaps.h.
//   presume    To send on the results inside an undecided element, as if it were none itself.
//   scout      A copy of the stream that runs ahead of it; see lookahead.h.
//
// An example. //a[b]/@k has the formulas
//   f0 = a    f1 = b    f2 = f0[child::f1]    f3 = @k    f4 = f3[parent::f2]
// and one collector, which sends f4. Suppose that a round falls after line 4 of
//   1  <r>
//   2    <a k="1"><b/></a>
//   3    <a k="2"><c/></a>
//   4    <a k="3"><c/>
//   5    <b/></a></r>
// The query cannot touch c or text, so the scanner has left them out. The round finds
//            r    a      @k=1   b     a     @k=2   a      @k=3
//   open     yes                                   yes
//   f0       no   YES    no     no    YES   no     YES    no
//   f1       no   no     no     YES   no    no     no     no
//   f2       no   YES    no     no    no    no     MAYBE  no
//   f4       no   no     YES    no    no    no     no     MAYBE
// The collector sends k=1 and holds k=3. That stays, with the open elements, and the five nodes
// between are dropped. In the next round a b has come, f2 and f4 turn to YES, and k=3 is sent.
#pragma once

#include "doc/builder.h"
#include "engine/stream/compile/formula.h"
#include "engine/top_down/evaluator.h"
#include "job/sink.h"

typedef struct Stream Stream;

// It borrows all four; the evaluator is that of the plan's plans. NULL when memory runs out.
Stream *stream_new(const StreamPlan *plan, Builder *builder, Evaluator *evaluator,
                   Environment *environment);
void stream_free(Stream *stream);

// The builder has just begun a document.
void stream_begin(Stream *stream, Sink *sink);

// These give false if the run is over early: by a failure, or because the answer is complete.

// Runs a round on what the builder has added, if that is worth one or is `urgent`.
bool stream_advance(Stream *stream, bool urgent);
// The last round: sends what is decided, which is everything if the builder has ended the document.
bool stream_decide(Stream *stream);

// A window of up to this many nodes gets a round at every chance.
enum { SMALL_WINDOW = 4 << 10 };

// What the last round held on to, in nodes or their equivalent: the least that the next will cost.
size_t stream_held(const Stream *stream);
// The most nodes held at once.
uint64_t stream_peak(const Stream *stream);
