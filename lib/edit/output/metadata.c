#include "edit/output/metadata.h"

#include "config.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

// As opposed to a fault, such as a full disk. EINVAL is for an ID that a container does not know.
static bool is_refusal(int cause) {
    return cause == EPERM || cause == EACCES || cause == EINVAL || cause == ENOTSUP ||
           cause == ENOSYS;
}

// Each is tried alone, since one may be allowed without the other.
static bool copy_owner(const struct stat *old, int to) {
    struct stat new;
    return fstat(to, &new) == 0 &&
           (new.st_gid == old->st_gid || fchown(to, (uid_t)-1, old->st_gid) == 0 ||
            is_refusal(errno)) &&
           (new.st_uid == old->st_uid || fchown(to, old->st_uid, (gid_t)-1) == 0 ||
            is_refusal(errno));
}

#ifdef HAVE_XATTR
#include <sys/xattr.h>

#define ACCESS_LIST "system.posix_acl_access"
enum { MOST_BYTES = 64 << 10 }; // that Linux allows for a value, and for all the names

// These vouch for the old content.
static bool is_void_after_writing(const char *name) {
    return strcmp(name, "security.capability") == 0 || strcmp(name, "security.ima") == 0 ||
           strcmp(name, "security.evm") == 0;
}

static bool copy_attribute(int from, int to, const char *name, char *value) {
    ssize_t length = fgetxattr(from, name, value, MOST_BYTES);
    if (length >= 0 ? fsetxattr(to, name, value, (size_t)length, 0) == 0 : errno == ENODATA)
        return true;
    // Without its list, the mode would give the group all that the list gave anyone.
    return is_refusal(errno) && strcmp(name, ACCESS_LIST) != 0;
}

// A directory's default list would let in people whom the old file kept out.
static bool drop_inherited_list(int to) {
    if (fgetxattr(to, ACCESS_LIST, NULL, 0) < 0)
        return errno == ENODATA || is_refusal(errno);
    return fremovexattr(to, ACCESS_LIST) == 0;
}

static bool copy_attributes(int from, int to) {
    if (!drop_inherited_list(to))
        return false;
    ssize_t length = flistxattr(from, NULL, 0);
    if (length <= 0)
        return length == 0 || is_refusal(errno);
    char *names = malloc(2 * MOST_BYTES);
    if (names == NULL)
        return false;
    length = flistxattr(from, names, MOST_BYTES);
    bool is_copied = length >= 0;
    for (const char *name = names; is_copied && name < names + length; name += strlen(name) + 1)
        is_copied =
            is_void_after_writing(name) || copy_attribute(from, to, name, names + MOST_BYTES);
    int cause = errno;
    free(names);
    errno = cause;
    return is_copied;
}
#else
static bool copy_attributes(int from, int to) {
    (void)from;
    (void)to;
    return true;
}
#endif

static bool copy_mode(const struct stat *old, int to) {
    struct stat new;
    if (fstat(to, &new) != 0)
        return false;
    mode_t mode = old->st_mode;
    if (new.st_uid != old->st_uid)
        mode &= ~(mode_t)S_ISUID;
    if (new.st_gid != old->st_gid)
        mode &= ~(mode_t)S_ISGID;
    // Where all files have one mode, as on FAT, setting it may be refused.
    return new.st_mode == mode || fchmod(to, mode & ~(mode_t)S_IFMT) == 0;
}

// In this order, no step gives access to a group that the file is about to leave.
bool metadata_copy(int from, int to) {
    struct stat old;
    return fstat(from, &old) == 0 && copy_owner(&old, to) && copy_attributes(from, to) &&
           copy_mode(&old, to);
}
