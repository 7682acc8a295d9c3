// Runs a job on a document that has been loaded whole.
#pragma once

#include "eval/evaluator.h"
#include "eval/job.h"
#include "eval/sink.h"

// `plans` are those of the job's requests and then of its fields; the evaluator runs them. Without
// them, the job runs bottom-up. False if the run is over early, by a failure or the sink's wish.
bool loaded_run(const Job *job, const PlanSet *plans, Evaluator *evaluator,
                Environment *environment, Sink *sink);
