// CPU quotas of control groups, on mock trees of /proc and /sys.
#include "support/check.h"

#include "base/processors.h"

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

typedef struct {
    const char *path, *content;
} File;

#define GROUPS "/proc/self/cgroup"
#define MOUNTS "/proc/self/mountinfo"
#define V2_MOUNT                                                                                   \
    "22 1 8:1 / / rw - ext4 /dev/sda1 rw\n"                                                        \
    "30 22 0:26 / /cg rw,nosuid shared:4 master:1 - cgroup2 cgroup2 rw,nsdelegate\n"
#define V1_MOUNTS(top)                                                                             \
    "31 22 0:27 " top " /cg/cpuset rw - cgroup cgroup rw,cpuset\n"                                 \
    "32 22 0:28 " top " /cg/cpu rw - cgroup cgroup rw,cpu,cpuacct\n"

static void write_file(const char *root, File file) {
    char path[256];
    (void)snprintf(path, sizeof path, "%s%s", root, file.path);
    for (char *slash = path + strlen(root); (slash = strchr(slash + 1, '/')) != NULL;) {
        *slash = '\0';
        (void)mkdir(path, 0700);
        *slash = '/';
    }
    FILE *stream = fopen(path, "w");
    CHECK(stream != NULL && fputs(file.content, stream) >= 0 && fclose(stream) == 0);
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk) {
    (void)status, (void)type, (void)walk;
    return remove(path);
}

// `files` ends with a NULL path.
static unsigned quota_with(const File *files) {
    char root[] = "/tmp/xpq-cgroup-XXXXXX";
    if (!CHECK(mkdtemp(root) != NULL))
        return 0;
    for (; files->path != NULL; files++)
        write_file(root, *files);
    unsigned quota = processors_in_quota(root);
    CHECK(nftw(root, remove_entry, 8, FTW_DEPTH | FTW_PHYS) == 0);
    return quota;
}

#define QUOTA_WITH(...) quota_with((const File[]){__VA_ARGS__, {NULL, NULL}})

static unsigned quota_in_container(const char *limit) {
    return QUOTA_WITH({GROUPS, "0::/\n"}, {MOUNTS, V2_MOUNT}, {"/cg/cpu.max", limit});
}

static void a_quota_is_rounded_up(void) {
    CHECK(quota_in_container("200000 100000\n") == 2);
    CHECK(quota_in_container("250000 100000\n") == 3);
    CHECK(quota_in_container("1000 100000\n") == 1);
    CHECK(quota_in_container("max 100000\n") == 0);
}

static void the_tightest_of_nested_groups_counts(void) {
    CHECK(QUOTA_WITH({GROUPS, "0::/a/b/c\n"}, {MOUNTS, V2_MOUNT}, {"/cg/a/cpu.max", "8 1\n"},
                     {"/cg/a/b/cpu.max", "3 1\n"}, {"/cg/a/b/c/cpu.max", "max 1\n"},
                     {"/cg/a/b/c/d/cpu.max", "1 1\n"}, {"/cg/a/e/cpu.max", "1 1\n"}) == 3);
    CHECK(QUOTA_WITH({GROUPS, "0::/a/b:c\n"}, {MOUNTS, V2_MOUNT}, {"/cg/a/cpu.max", "8 1\n"},
                     {"/cg/a/b:c/cpu.max", "5 1\n"}) == 5);
}

static void version_1_is_read_from_the_cpu_hierarchy(void) {
    CHECK(QUOTA_WITH(
              {GROUPS, "5:cpuset:/x\n4:cpu,cpuacct:/a/b\n0::/a\n"},
              {MOUNTS, V1_MOUNTS("/") V2_MOUNT}, {"/cg/cpu/a/cpu.cfs_quota_us", "400000\n"},
              {"/cg/cpu/a/cpu.cfs_period_us", "100000\n"}, {"/cg/cpu/a/b/cpu.cfs_quota_us", "-1\n"},
              {"/cg/cpu/a/b/cpu.cfs_period_us", "100000\n"},
              {"/cg/cpuset/a/cpu.cfs_quota_us", "1\n"}, {"/cg/cpuset/a/cpu.cfs_period_us", "1\n"},
              {"/cg/cpu/x/cpu.cfs_quota_us", "1\n"}, {"/cg/cpu/x/cpu.cfs_period_us", "1\n"}) == 4);
}

static unsigned quota_below_mounted_group(const char *groups) {
    return QUOTA_WITH({GROUPS, groups}, {MOUNTS, V1_MOUNTS("/pod/a")},
                      {"/cg/cpu/cpu.cfs_quota_us", "6\n"}, {"/cg/cpu/cpu.cfs_period_us", "1\n"},
                      {"/cg/cpu/b/cpu.cfs_quota_us", "2\n"},
                      {"/cg/cpu/b/cpu.cfs_period_us", "1\n"});
}

static void a_mount_may_show_part_of_a_hierarchy(void) {
    CHECK(quota_below_mounted_group("4:cpu:/pod/a\n") == 6);
    CHECK(quota_below_mounted_group("4:cpu:/pod/a/b\n") == 2);
    CHECK(quota_below_mounted_group("4:cpu:/pod/ab\n") == 0);
    CHECK(QUOTA_WITH({GROUPS, "0::/../b\n"}, {MOUNTS, V2_MOUNT}, {"/cg/cpu.max", "2 1\n"}) == 0);
    CHECK(QUOTA_WITH({GROUPS, "0::/my pod/b\n"},
                     {MOUNTS, "30 22 0:26 /my\\040pod /c\\040g rw - cgroup2 none rw\n"},
                     {"/c g/b/cpu.max", "7 1\n"}) == 7);
}

static void what_cannot_be_read_sets_no_limit(void) {
    const char *const limits[] = {"", "5", "5 0\n", "-5 1\n", "x y\n", "99999999999999999999 1\n"};
    for (size_t i = 0; i < COUNT_OF(limits); i++)
        CHECK_THAT(quota_in_container(limits[i]) == 0, "for \"%s\"", limits[i]);
    CHECK(QUOTA_WITH({"/cg/cpu.max", "2 1\n"}) == 0);
    CHECK(QUOTA_WITH({GROUPS, "\n:\n0\n0:"}, {MOUNTS, "\n1 2\n- cgroup2\n1 2 3 \\04"}) == 0);
    CHECK(processors_available() >= 1);
}

int main(void) {
    const Test tests[] = {
        TEST(a_quota_is_rounded_up),
        TEST(the_tightest_of_nested_groups_counts),
        TEST(version_1_is_read_from_the_cpu_hierarchy),
        TEST(a_mount_may_show_part_of_a_hierarchy),
        TEST(what_cannot_be_read_sets_no_limit),
    };
    return run_tests(tests, COUNT_OF(tests));
}
