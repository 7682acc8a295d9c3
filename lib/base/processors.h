// How many threads the process can keep busy.
#pragma once

// The processors that it may run on, or fewer if a CPU quota allows less, as in a container started
// with --cpus=2. At least 1.
unsigned processors_available(void);

// The tightest CPU quota of the process's control group and of those around it, in processors,
// rounded up; 0 if there is none or it cannot be read. `root` is put before every path: "" for the
// real system.
unsigned processors_in_quota(const char *root);
