#include "disk/files/atomic_file.h"

#include "disk/common/descriptor.h"
#include "disk/files/locked_file.h"
#include "disk/files/overwrite.h"
#include "disk/files/resolved_path.h"
#include "disk/files/temporary.h"
#include "disk/files/undo_log.h"
#include "disk/metadata/attributes.h"
#include "sys/file_status.h"
#include "sys/names.h"
#include "util/temporary_file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum delivery {
    DELIVERY_STREAM,
    DELIVERY_RENAME,
    DELIVERY_FILL,     /* straight into an empty file, which a failure empties again */
    DELIVERY_OVERWRITE /* from a scratch file */
};

struct atomic_file {
    const struct observer *observer;
    struct atomic_file_options options;
    enum delivery delivery;
    struct resolved_path resolved;
    struct temporary file;
    struct descriptor_stream stream;
    int stands_in_for; /* an inherited descriptor that the lock may bar, or -1 */
    char path[];       /* or, for "-", its name in messages */
};

static bool succeeded(const struct atomic_file *output, const char *action, int error)
{
    if (error)
        observer_errno(output->observer, SEVERITY_ERROR, output->path, action, error);
    return !error;
}

static bool adopt(struct atomic_file *output, int fd)
{
    output->file.fd = fd;
    return succeeded(output, "create", fd < 0 ? errno : 0);
}

static bool is_writable(int fd)
{
    return (fcntl(fd, F_GETFL) & O_ACCMODE) != O_RDONLY;
}

/* Whether a regular file holds bytes from the point where `fd` would write. */
static bool has_bytes_ahead(int fd)
{
    struct stat status;
    int64_t position = pps_descriptor_position(fd);
    return position >= 0 && fstat(fd, &status) == 0 && S_ISREG(status.st_mode) &&
           status.st_size > position;
}

bool atomic_file_would_replace(const char *path)
{
    struct stat status;
    if (strcmp(path, "-") == 0 || stat(path, &status) != 0 || !S_ISREG(status.st_mode))
        return false;
    int fd = resolved_path_descriptor(path);
    if (fd >= 0 && !is_inherited(fd))
        return false;
    return fd >= 0 && is_writable(fd) ? has_bytes_ahead(fd) : status.st_size > 0;
}

static bool allows_stream(const struct atomic_file *output)
{
    if (output->options.reads_back)
        observer_report(output->observer, SEVERITY_ERROR, output->path,
                        "cannot be read back to verify it; name a regular file");
    return !output->options.reads_back;
}

/* A copy of the descriptor, whose closing shows any late error. */
static bool open_descriptor(struct atomic_file *output, int fd)
{
    return adopt(output, fcntl(fd, F_DUPFD_CLOEXEC, 0));
}

/* Reports that `obstacle` prevents a rename. Returns whether the file may be written in place. */
static bool allows_in_place(const struct atomic_file *output, const char *obstacle, int error)
{
    bool allowed = !output->options.is_input || output->options.forced;
    observer_report(output->observer, allowed ? SEVERITY_NOTE : SEVERITY_ERROR, output->path,
                    "cannot be replaced in one step, as %s (%s); %s", obstacle, strerror(error),
                    allowed ? "writing it in place, where a crash would leave it incomplete"
                            : "--force overwrites it in place, where a crash would destroy it");
    return allowed;
}

static bool open_in_place(struct atomic_file *output, const struct stat *old)
{
    if (old->st_size == 0) {
        output->delivery = DELIVERY_FILL;
        const int access = output->options.reads_back ? O_RDWR : O_WRONLY;
        return adopt(output, locked_file_open(output->path, access)) &&
               succeeded(output, "create", undo_log_start(output->file.fd));
    }
    if (output->options.is_secret) {
        observer_report(output->observer, SEVERITY_ERROR, output->path,
                        "would have to be built in TMPDIR, unencrypted; name another file, or "
                        "allow that with --force");
        return false;
    }
    output->delivery = DELIVERY_OVERWRITE;
    return succeeded(output, "build it in TMPDIR", pps_temporary_file(&output->file.fd));
}

/* Gives the file on `fd` the old one's group and ACL, and returns the mode that goes with them. */
static mode_t pass_on_group(const char *path, const struct stat *old, int fd)
{
    struct stat new;
    bool same_group = fchown(fd, (uid_t)-1, old->st_gid) == 0 ||
                      (fstat(fd, &new) == 0 && new.st_gid == old->st_gid);
    mode_t mode = old->st_mode & ACCESSPERMS;
    /* Under an ACL the group's bits are its mask, which may allow more than the group had. */
    if (!same_group || attributes_copy_acl(path, fd) != 0)
        mode &= ~(mode_t)S_IRWXG;
    return mode;
}

/* That takes CAP_CHOWN, and is left undone without it. In a sticky folder, renaming or removing the
 * file then takes CAP_FOWNER too. The chmod tests for that, and the file is otherwise
 * taken back. */
static int give_away(int folder, const struct stat *old, int fd, mode_t mode)
{
    if (fchown(fd, old->st_uid, (gid_t)-1) != 0)
        return 0;
    struct stat place;
    const bool is_sticky =
        fstat(folder, &place) == 0 && place.st_mode & S_ISVTX && place.st_uid != geteuid();
    return !is_sticky || fchmod(fd, mode) == 0 || fchown(fd, geteuid(), (gid_t)-1) == 0 ? 0 : errno;
}

/* The owner comes last, since only the owner may set the rest without CAP_FOWNER. */
int pass_on_access(int folder, const char *path, const struct stat *old, int fd, mode_t *mode)
{
    *mode = pass_on_group(path, old, fd);
    const int mode_error = fchmod(fd, *mode) == 0 ? 0 : errno;
    const int owner_error = give_away(folder, old, fd, *mode);
    return mode_error ? mode_error : owner_error;
}

static int open_replacement(struct atomic_file *output, const struct stat *old)
{
    int folder = output->resolved.folder;
    int error = sys_is_append_only(folder)
                    ? EPERM
                    : temporary_open(&output->file, folder, S_IRUSR | S_IWUSR);
    if (error)
        return error;
    mode_t mode;
    error = pass_on_access(folder, output->path, old, output->file.fd, &mode);
    if (!is_refusal(error))
        return error;
    /* Without chmod, a file has its mode from the start or not at all. */
    temporary_discard(&output->file);
    error = temporary_open(&output->file, folder, mode);
    if (!error)
        pass_on_access(folder, output->path, old, output->file.fd, &mode);
    return error;
}

static bool open_regular(struct atomic_file *output, const struct stat *old)
{
    if (faccessat(AT_FDCWD, output->path, W_OK, AT_EACCESS) != 0)
        return succeeded(output, "create", errno);
    if (output->resolved.is_open_file)
        return open_in_place(output, old);
    output->delivery = DELIVERY_RENAME;
    int error = open_replacement(output, old);
    if (!is_refusal(error))
        return succeeded(output, "create", error);
    return allows_in_place(output, "its folder cannot be changed", error) &&
           open_in_place(output, old);
}

/* Writes through the lock's descriptor, just where the inherited one would write. */
static bool open_stand_in(struct atomic_file *output, int fd)
{
    if (!adopt(output, locked_file_duplicate()))
        return false;
    output->stands_in_for = fd;
    const bool placed = fcntl(output->file.fd, F_SETFL, fcntl(fd, F_GETFL) & O_APPEND) == 0 &&
                        lseek(output->file.fd, lseek(fd, 0, SEEK_CUR), SEEK_SET) >= 0;
    return succeeded(output, "create", placed ? 0 : errno);
}

/* The archive starts where the descriptor stands, so ">>" keeps what the file held. */
static bool open_inherited(struct atomic_file *output, int fd)
{
    struct stat old;
    if (!is_inherited(fd) || fstat(fd, &old) != 0)
        return succeeded(output, "create", EBADF);
    if (S_ISREG(old.st_mode) && (output->options.is_input || !is_writable(fd)))
        return open_regular(output, &old);
    if (!is_writable(fd))
        return succeeded(output, "create", EBADF);
    if (!allows_stream(output) ||
        !(locked_file_is(&old) ? open_stand_in(output, fd) : open_descriptor(output, fd)))
        return false;
    if (has_bytes_ahead(fd) && ftruncate(output->file.fd, pps_descriptor_position(fd)) != 0)
        return succeeded(output, "create", errno);
    return true;
}

static bool open_path(struct atomic_file *output)
{
    if (!succeeded(output, "create", resolved_path_find(&output->resolved, output->path)))
        return false;
    if (output->resolved.descriptor >= 0)
        return open_inherited(output, output->resolved.descriptor);
    struct stat old;
    if (stat(output->path, &old) == 0)
        return S_ISREG(old.st_mode)
                   ? open_regular(output, &old)
                   : allows_stream(output) &&
                         adopt(output, open(output->path, O_WRONLY | O_NOCTTY | O_CLOEXEC));
    if (errno != ENOENT)
        return succeeded(output, "create", errno);
    output->delivery = DELIVERY_RENAME;
    return succeeded(output, "create",
                     temporary_open(&output->file, output->resolved.folder, DEFFILEMODE));
}

struct atomic_file *atomic_file_open(const char *path, const struct atomic_file_options *options,
                                     const struct observer *observer)
{
    bool standard = strcmp(path, "-") == 0;
    const char *label = standard ? "standard output" : path;
    size_t label_size = strlen(label) + 1;
    struct atomic_file *output = calloc(1, sizeof *output + label_size);
    if (!output) {
        observer_errno(observer, SEVERITY_ERROR, label, "create", ENOMEM);
        return NULL;
    }
    output->observer = observer;
    output->options = *options;
    output->resolved.folder = output->stands_in_for = -1;
    output->file = (struct temporary){.folder = -1, .fd = -1};
    memcpy(output->path, label, label_size);
    if ((standard ? allows_stream(output) && open_descriptor(output, STDOUT_FILENO)
                  : open_path(output)) &&
        succeeded(output, "create",
                  descriptor_stream_open(&output->stream, output->file.fd) ? 0 : ENOMEM))
        return output;
    atomic_file_free(output);
    return NULL;
}

int atomic_file_fd(const struct atomic_file *output)
{
    return output->file.fd;
}

pps_stream *atomic_file_stream(const struct atomic_file *output)
{
    return output->stream.stream;
}

/* A drop box can be written but not opened, and some file systems sync files but not folders. */
int sync_names(int folder)
{
    int fd = openat(folder, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    int error = fd < 0 ? errno : pps_descriptor_sync(fd);
    if (fd >= 0)
        close(fd);
    return is_refusal(error) || error == EBADF || error == EISDIR ? 0 : error;
}

static bool copy_in_place(const struct atomic_file *output, int from, bool exists)
{
    int to = exists ? locked_file_open(output->path, O_WRONLY)
                    : open(output->path, O_WRONLY | O_CLOEXEC | O_CREAT | O_EXCL, DEFFILEMODE);
    if (to < 0)
        return succeeded(output, "open for writing", errno);
    bool spoilt;
    int error = overwrite_file(to, from, &spoilt);
    if (close(to) != 0 && !error)
        error = errno;
    if (error && spoilt)
        observer_report(output->observer, SEVERITY_ERROR, output->path,
                        "cannot write: %s; the file is now incomplete", strerror(error));
    return !(error && spoilt) && succeeded(output, "write", error);
}

static const char *obstacle_to_renaming(const struct atomic_file *output, int error)
{
    struct stat folder;
    if (error == EBUSY || error == EXDEV)
        return "it is a mount point or in use";
    if (error == EPERM && fstat(output->resolved.folder, &folder) == 0 && folder.st_mode & S_ISVTX)
        return "it is another user's file in a sticky folder";
    return "its folder's file system refuses to rename";
}

static bool copy_instead(struct atomic_file *output, bool exists, int error)
{
    struct temporary *file = &output->file;
    if (!allows_in_place(output, obstacle_to_renaming(output, error), error))
        return false;
    if (file->fd < 0) {
        /* The umask may have made it unreadable. If this fails, the opening tells. */
        (void)fchmodat(file->folder, temporary_name(file), S_IRUSR, 0);
        if (!adopt(output, openat(file->folder, temporary_name(file), O_RDONLY | O_CLOEXEC)))
            return false;
    }
    return copy_in_place(output, file->fd, exists);
}

static bool may_replace(const struct atomic_file *output)
{
    return !output->options.may_replace || output->options.may_replace(output->options.context);
}

static bool give_name(struct atomic_file *output)
{
    const struct resolved_path *resolved = &output->resolved;
    int error = temporary_place(&output->file, resolved->leaf);
    bool exists = error == EEXIST;
    if (exists && !may_replace(output))
        return false;
    if (exists)
        error = temporary_replace(&output->file, resolved->leaf);
    bool obstructed = is_refusal(error) || error == EBUSY || error == EXDEV || error == EEXIST;
    if (obstructed && (output->file.fd >= 0 || output->file.name))
        return copy_instead(output, exists, error);
    return succeeded(output, "finish the file", error);
}

bool atomic_file_commit(struct atomic_file *output)
{
    struct temporary *file = &output->file;
    if (output->delivery == DELIVERY_OVERWRITE)
        return may_replace(output) && copy_in_place(output, file->fd, true);
    if (!succeeded(output, "sync", pps_descriptor_sync(file->fd)))
        return false;
    if (output->delivery == DELIVERY_RENAME)
        return give_name(output) &&
               succeeded(output, "sync its folder", sync_names(output->resolved.folder));
    if (output->delivery == DELIVERY_FILL)
        undo_log_stop();
    if (output->stands_in_for >= 0 &&
        lseek(output->stands_in_for, lseek(file->fd, 0, SEEK_CUR), SEEK_SET) < 0)
        return succeeded(output, "seek", errno);
    int error = close(file->fd) == 0 ? 0 : errno;
    file->fd = -1;
    return succeeded(output, "close", error);
}

void atomic_file_free(struct atomic_file *output)
{
    if (!output)
        return;
    if (output->delivery == DELIVERY_FILL && output->file.fd >= 0) {
        succeeded(output, "empty it again", ftruncate(output->file.fd, 0) == 0 ? 0 : errno);
        undo_log_stop();
    }
    descriptor_stream_close(&output->stream);
    temporary_discard(&output->file);
    resolved_path_close(&output->resolved);
    free(output);
}
