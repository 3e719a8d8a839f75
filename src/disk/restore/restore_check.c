#include "disk/restore/restore_check.h"

#include "disk/common/descriptor.h"
#include "disk/common/path.h"
#include "sys/file_status.h"
#include "sys/rights.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

enum {
    /* A file up to this size is read back before every link to it. A larger one is read before the
     * first, and then only if its status has changed, so that many links stay cheap. */
    ALWAYS_CHECKED_SIZE = 1 << 16,
    READ_FLAGS = O_RDONLY | O_NOFOLLOW
};

bool restore_check_file(struct restorer *self, const struct restored_file *record, int fd, int to)
{
    struct stat status;
    XXH3_128bits_reset(self->hash);
    return fstat(fd, &status) == 0 && S_ISREG(status.st_mode) &&
           (uint64_t)status.st_size == record->file.size &&
           readback_copy(fd, to, self->entry, record->file.size, self->hash) == 0 &&
           key_equals(key_of_hash(self->hash), record->file.digest) &&
           readback_has_holes(fd, self->entry);
}

uint64_t stamp_of(const struct stat *status)
{
    const int64_t facts[] = {
        (int64_t)status->st_dev, (int64_t)status->st_ino, (int64_t)status->st_nlink,
        status->st_size,         status->st_mtim.tv_sec,  status->st_mtim.tv_nsec,
        status->st_ctim.tv_sec,  status->st_ctim.tv_nsec,
    };
    return key_of_bytes(facts, sizeof facts, 0).low | 1;
}

/* A file that its owner may not read is opened up for a moment. */
static int open_to_check(const struct file_ref *source, mode_t mode)
{
    int fd = descriptor_open(source->folder, source->name, READ_FLAGS);
    if (fd >= 0 || errno != EACCES || sys_change_mode(source, mode | S_IRUSR) != 0)
        return fd;
    fd = descriptor_open(source->folder, source->name, READ_FLAGS);
    sys_change_mode(source, mode);
    return fd;
}

static bool file_is_intact(struct restorer *self, const struct restored_file *record,
                           const struct file_ref *source, const struct stat *status)
{
    if (record->file.size > ALWAYS_CHECKED_SIZE && record->file.stamp == stamp_of(status))
        return true;
    int fd = open_to_check(source, status->st_mode & ALLPERMS);
    if (fd < 0)
        return false;
    bool intact = restore_check_file(self, record, fd, -1);
    close(fd);
    return intact;
}

bool restore_is_intact(struct restorer *self, const struct restored_file *record,
                       const struct file_ref *source)
{
    struct stat status;
    if (fstatat(source->folder, source->name, &status, AT_SYMLINK_NOFOLLOW) != 0 ||
        (status.st_mode & S_IFMT) != record->type)
        return false;
    if (S_ISREG(record->type))
        return file_is_intact(self, record, source, &status);
    if (!S_ISLNK(record->type))
        return S_ISFIFO(record->type) || status.st_rdev == record->special.device;
    const char *wanted = text_at(&self->restored.texts, record->special.target);
    char target[PATH_MAX];
    ssize_t length = readlinkat(source->folder, source->name, target, sizeof target);
    return length == (ssize_t)strlen(wanted) && memcmp(target, wanted, (size_t)length) == 0;
}
