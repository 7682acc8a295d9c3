// Linux names a process's control groups in /proc/self/cgroup, one line for each hierarchy:
//
//     0::/pods/a/b                  version 2, where cpu.max holds "QUOTA PERIOD" or "max PERIOD"
//     4:cpu,cpuacct:/pods/a/b       version 1, with cpu.cfs_quota_us (or -1) and cpu.cfs_period_us
//
// /proc/self/mountinfo says where a hierarchy is mounted, and which of its groups is at the top
// there: in a container that is often the container's own. Other systems have none of these files.
#include "base/processors.h"

#include "base/buffer.h"
#include "config.h"

#include <fcntl.h>
#include <limits.h>
#include <sched.h>
#include <unistd.h>

typedef enum { CGROUP_V1, CGROUP_V2 } Version;

// Removes and gives what comes before the first `separator`, or all of the text.
static Str take_until(Str *text, char separator) {
    const char *found = memchr(text->data, separator, text->length);
    Str taken = found != NULL ? str_between(text->data, found) : *text;
    *text = str_after(*text, taken.length + (found != NULL));
    return taken;
}

static bool list_has(Str list, Str item) {
    while (list.length > 0)
        if (str_equal(take_until(&list, ','), item))
            return true;
    return false;
}

// The content of the file `name` in `directory`, read into `content`; empty after any failure.
static Str read_file(Str directory, const char *name, Buffer *content) {
    content->length = 0;
    buffer_add(content, directory);
    buffer_add(content, (Str){name, strlen(name) + 1});
    int file = content->failed ? -1 : open(content->data, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return STR("");
    content->length = 0;
    ssize_t got = 1;
    while (got > 0 && buffer_reserve(content, 4096)) {
        got = read(file, content->data + content->length, 4096);
        content->length += got > 0 ? (size_t)got : 0;
    }
    (void)close(file);
    return got == 0 ? buffer_text(content) : STR("");
}

// 0 for anything but a whole number of reasonable size, such as "max" or "-1".
static uint64_t parse_microseconds(Str text) {
    uint64_t number = 0;
    text = str_trim(text);
    for (size_t i = 0; i < text.length; i++) {
        if (!is_digit(text.data[i]) || i == 18)
            return 0;
        number = 10 * number + (uint64_t)(text.data[i] - '0');
    }
    return number;
}

// The lesser of two limits, where 0 stands for none.
static unsigned tighter(unsigned a, unsigned b) {
    return a == 0 || (b != 0 && b < a) ? b : a;
}

static unsigned quota_of_group(Str directory, Version version) {
    Buffer content = {0};
    uint64_t quota = 0, period = 0;
    switch (version) {
    case CGROUP_V1:
        quota = parse_microseconds(read_file(directory, "/cpu.cfs_quota_us", &content));
        if (quota > 0)
            period = parse_microseconds(read_file(directory, "/cpu.cfs_period_us", &content));
        break;
    case CGROUP_V2: {
        Str line = read_file(directory, "/cpu.max", &content);
        quota = parse_microseconds(take_until(&line, ' '));
        period = parse_microseconds(line);
        break;
    }
    }
    buffer_free(&content);
    uint64_t processors = period > 0 ? (quota + period - 1) / period : 0;
    return processors < UINT_MAX ? (unsigned)processors : UINT_MAX;
}

// mountinfo writes a space in a path as \040, and likewise a tab, a line end and a backslash.
static void add_unescaped(Buffer *out, Str path) {
    for (size_t i = 0; i < path.length; i++) {
        const char *at = path.data + i;
        if (*at == '\\' && path.length - i > 3 && is_digit(at[1]) && is_digit(at[2]) &&
            is_digit(at[3])) {
            buffer_add_char(out, (char)((at[1] - '0') * 64 + (at[2] - '0') * 8 + (at[3] - '0')));
            i += 3;
        } else {
            buffer_add_char(out, *at);
        }
    }
}

// Cuts `group` down to its path below `top`. False if it lies elsewhere: a group outside the
// process's cgroup namespace begins with "/..".
static bool make_relative(Str *group, Str top) {
    if (str_equal(top, STR("/")))
        top = STR("");
    if (!str_starts_with(*group, top))
        return false;
    *group = str_after(*group, top.length);
    if (str_equal(*group, STR("/")))
        *group = STR("");
    return group->length == 0 || (group->data[0] == '/' && !str_equal(*group, STR("/..")) &&
                                  !str_starts_with(*group, STR("/../")));
}

// The tightest quota from `group` up to `top`, which is the group at `mount_point`.
static unsigned quota_in_mount(const char *root, Str mount_point, Str top, Str group,
                               Version version) {
    Buffer path = {0};
    unsigned quota = 0;
    add_unescaped(&path, top);
    if (make_relative(&group, buffer_text(&path))) {
        path.length = 0;
        buffer_add(&path, str_from(root));
        add_unescaped(&path, mount_point);
        (void)take_until(&group, '/');
        while (!path.failed) {
            quota = tighter(quota, quota_of_group(buffer_text(&path), version));
            if (group.length == 0)
                break;
            buffer_add_char(&path, '/');
            buffer_add(&path, take_until(&group, '/'));
        }
    }
    buffer_free(&path);
    return quota;
}

// A line of `mounts` is: ID PARENT DEVICE TOP MOUNT-POINT OPTIONS [TAG]... - TYPE SOURCE OPTIONS
static unsigned quota_in_hierarchy(const char *root, Str mounts, Str group, Version version) {
    unsigned quota = 0;
    while (mounts.length > 0) {
        Str line = take_until(&mounts, '\n');
        for (int skipped = 0; skipped < 3; skipped++)
            (void)take_until(&line, ' ');
        Str top = take_until(&line, ' ');
        Str mount_point = take_until(&line, ' ');
        while (line.length > 0 && !str_equal(take_until(&line, ' '), STR("-")))
            continue;
        Str type = take_until(&line, ' ');
        (void)take_until(&line, ' ');
        if (version == CGROUP_V2 ? str_equal(type, STR("cgroup2"))
                                 : str_equal(type, STR("cgroup")) && list_has(line, STR("cpu")))
            quota = tighter(quota, quota_in_mount(root, mount_point, top, group, version));
    }
    return quota;
}

unsigned processors_in_quota(const char *root) {
    Buffer group_file = {0}, mount_file = {0};
    Str groups = read_file(str_from(root), "/proc/self/cgroup", &group_file);
    Str mounts = read_file(str_from(root), "/proc/self/mountinfo", &mount_file);
    unsigned quota = 0;
    while (groups.length > 0) {
        Str line = take_until(&groups, '\n');
        Str number = take_until(&line, ':');
        Str controllers = take_until(&line, ':');
        if (str_equal(number, STR("0")))
            quota = tighter(quota, quota_in_hierarchy(root, mounts, line, CGROUP_V2));
        else if (list_has(controllers, STR("cpu")))
            quota = tighter(quota, quota_in_hierarchy(root, mounts, line, CGROUP_V1));
    }
    buffer_free(&group_file);
    buffer_free(&mount_file);
    return quota;
}

static unsigned processors_allowed(void) {
#ifdef HAVE_SCHED_GETAFFINITY
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0)
        return (unsigned)CPU_COUNT(&allowed);
#endif
    long online = sysconf(_SC_NPROCESSORS_ONLN);
    return online > 1 ? (unsigned)online : 1;
}

unsigned processors_available(void) {
    unsigned allowed = processors_allowed();
    return allowed > 1 ? tighter(allowed, processors_in_quota("")) : 1;
}
