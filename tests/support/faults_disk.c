#include "support/faults_disk.h"

#include "util/compiler.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const char *const feature_names[FEATURE_COUNT] = {
    [FEATURE_FLOCK] = "flock",
    [FEATURE_FLOCK_READ_ONLY] = "flock-read-only",
    [FEATURE_LINK] = "link",
    [FEATURE_SYMLINK] = "symlink",
    [FEATURE_MKNOD] = "mknod",
    [FEATURE_CHMOD] = "chmod",
    [FEATURE_CHOWN] = "chown",
    [FEATURE_TIMES] = "times",
    [FEATURE_XATTR] = "xattr",
    [FEATURE_RENAME] = "rename",
    [FEATURE_RENAME_FLAGS] = "rename-flags",
    [FEATURE_FSYNC] = "fsync",
    [FEATURE_FSYNC_FOLDER] = "fsync-folder",
    [FEATURE_TMPFILE] = "tmpfile",
    [FEATURE_TRUNCATE] = "truncate",
    [FEATURE_PROC] = "proc",
};

static const struct {
    const char *name;
    int value;
} errors[] = {
    {"EACCES", EACCES}, {"EBADF", EBADF},   {"EBUSY", EBUSY},     {"EDQUOT", EDQUOT},
    {"EINVAL", EINVAL}, {"EIO", EIO},       {"EISDIR", EISDIR},   {"EMLINK", EMLINK},
    {"ENOENT", ENOENT}, {"ENOLCK", ENOLCK}, {"ENOSPC", ENOSPC},   {"ENOSYS", ENOSYS},
    {"EPERM", EPERM},   {"EROFS", EROFS},   {"ENOTSUP", ENOTSUP}, {"EOPNOTSUPP", EOPNOTSUPP},
    {"EXDEV", EXDEV},   {"EEXIST", EEXIST},
};

enum {
    MAX_RANGES = 64,
    EXIT_BAD_ORDER = 99
};

static bool folds_case;
static int refusals[FEATURE_COUNT];
static struct stat bad_file;
static struct {
    int64_t from, to;
} bad_ranges[MAX_RANGES];
static size_t bad_range_count;

/* A mistyped order must not pass as a test of nothing. */
static _Noreturn void reject(const char *order)
{
    fprintf(stderr, "faulty-pps: cannot follow the order '%s'\n", order);
    _exit(EXIT_BAD_ORDER);
}

static void refuse(const char *feature, const char *error)
{
    for (size_t i = 0; i < FEATURE_COUNT; i++)
        for (size_t j = 0; j < COUNT_OF(errors); j++)
            if (strcmp(feature, feature_names[i]) == 0 && strcmp(error, errors[j].name) == 0) {
                refusals[i] = errors[j].value;
                return;
            }
    reject(feature);
}

static void read_refusals(const char *text)
{
    char feature[32], error[32];
    for (int length = 0; *text; text += length) {
        if (sscanf(text, " %31[^=]=%31s %n", feature, error, &length) != 2)
            reject(text);
        refuse(feature, error);
    }
}

static void read_bad_ranges(const char *text)
{
    for (char *end; *text; text = end) {
        int64_t from = strtoll(text, &end, 10);
        if (*end != '-' || bad_range_count == MAX_RANGES)
            reject(text);
        bad_ranges[bad_range_count].from = from;
        bad_ranges[bad_range_count++].to = strtoll(end + 1, &end, 10);
    }
}

__attribute__((constructor)) static void read_disk_orders(void)
{
    const char *refused = getenv("PPS_REFUSE");
    const char *path = getenv("PPS_BAD_FILE"), *ranges = getenv("PPS_BAD_BYTES");
    folds_case = getenv("PPS_FOLD_CASE");
    if (refused)
        read_refusals(refused);
    if (!path)
        return;
    if (!ranges || stat(path, &bad_file) != 0)
        reject(path);
    read_bad_ranges(ranges);
}

const char *folded(int folder, const char *name)
{
    static _Thread_local char names[2][NAME_MAX + 1];
    static _Thread_local unsigned turn;
    const size_t length = strlen(name);
    if (!folds_case || folder == AT_FDCWD || length > NAME_MAX)
        return name;
    char *result = names[turn++ % 2];
    for (size_t i = 0; i <= length; i++) {
        const uint8_t byte = (uint8_t)name[i];
        const bool accented = i > 0 && name[i - 1] == '\xC3' && byte >= 0x80 && byte <= 0x9E;
        result[i] = (char)(accented || (byte >= 'A' && byte <= 'Z') ? byte + 'a' - 'A' : byte);
    }
    return result;
}

bool is_refused(enum feature feature)
{
    if (refusals[feature])
        errno = refusals[feature];
    return refusals[feature] != 0;
}

bool is_unreadable(int fd, int64_t offset, size_t *size)
{
    struct stat status;
    if (bad_range_count == 0 || fstat(fd, &status) != 0 || status.st_dev != bad_file.st_dev ||
        status.st_ino != bad_file.st_ino)
        return false;
    if (offset < 0)
        offset = lseek(fd, 0, SEEK_CUR);
    for (size_t i = 0; i < bad_range_count && offset < status.st_size; i++) {
        if (offset >= bad_ranges[i].to)
            continue;
        if (offset >= bad_ranges[i].from) {
            errno = EIO;
            return true;
        }
        if (*size > (uint64_t)(bad_ranges[i].from - offset))
            *size = (size_t)(bad_ranges[i].from - offset);
    }
    return false;
}
