// Runs a job on a document that has been loaded whole.
#pragma once

#include "engine/top_down/evaluator.h"
#include "job/job.h"
#include "job/sink.h"

// A plan for each part of the job. NULL after a failure.
const PlanSet *loaded_plans(const Job *job, unsigned skipped_passes, Arena *arena, Error *error);

// The evaluator runs `plans`, which are from loaded_plans. Without them, the job runs bottom-up.
// False if the run is over early, by a failure or the sink's wish.
bool loaded_run(const Job *job, const PlanSet *plans, Evaluator *evaluator,
                Environment *environment, Sink *sink);
