#include "disk/files/temporary.h"

#include "sys/nameless.h"
#include "sys/names.h"
#include "sys/rights.h"
#include "util/temporary_file.h"

#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    MAX_NAMES = 4, /* in use at once */
    NAME_SIZE = 32,
    NAME_ATTEMPTS = 1000
};

struct temporary_name {
    atomic_size_t members; /* of a folder */
    int folder;
    atomic_bool used;
    bool is_folder;
    char text[NAME_SIZE];
};

/* Global, so that a signal handler can reach them. */
static struct temporary_name names[MAX_NAMES];

/* Without snprintf, which a signal handler may not call. */
static struct member_path member_path(const struct temporary_name *name, size_t number)
{
    struct member_path path = {""};
    char *last = stpcpy(stpcpy(path.text, name->text), "/");
    for (size_t rest = number / 10; rest > 0; rest /= 10)
        last++;
    for (; number > 0; number /= 10)
        *last-- = (char)('0' + number % 10);
    return path;
}

static bool remove_name(const struct temporary_name *name)
{
    for (size_t number = name->members; number > 0; number--)
        unlinkat(name->folder, member_path(name, number).text, 0);
    return unlinkat(name->folder, name->text, name->is_folder ? AT_REMOVEDIR : 0) == 0 ||
           errno == ENOENT;
}

void temporary_remove_all(void)
{
    for (size_t i = 0; i < MAX_NAMES; i++)
        if (names[i].used)
            remove_name(&names[i]);
}

const char *temporary_name(const struct temporary *self)
{
    return self->name->text;
}

bool is_temporary_name(const char *name)
{
    return fnmatch(".pps-*.tmp", name, 0) == 0;
}

static void release_name(struct temporary *self)
{
    self->name->used = false;
    self->name = NULL;
}

static int make_folder(const void *context, int folder, const char *name)
{
    (void)context;
    if (mkdirat(folder, name, S_IRWXU) != 0)
        return errno;
    /* The umask may have taken the owner's rights. If they stay away, using the folder fails. */
    struct stat status;
    if (fstatat(folder, name, &status, AT_SYMLINK_NOFOLLOW) == 0 &&
        (status.st_mode & S_IRWXU) != S_IRWXU)
        sys_change_mode(&(struct file_ref){.fd = -1, .folder = folder, .name = name},
                        (status.st_mode & S_ISGID) | S_IRWXU);
    return 0;
}

/* The name is listed before it exists, so that no signal falls between the two. */
static int make_named(struct temporary *self, temporary_make_fn make, const void *context)
{
    static unsigned serial;
    if (make != make_folder && sys_is_append_only(self->folder))
        return EPERM; /* the name could be neither changed nor removed */
    struct temporary_name *name = names;
    while (name->used)
        if (++name == names + MAX_NAMES)
            return EMFILE;
    name->is_folder = make == make_folder;
    name->members = 0;
    int error = EEXIST;
    for (unsigned i = 0; i < NAME_ATTEMPTS && error == EEXIST; i++) {
        name->folder = self->folder;
        snprintf(name->text, sizeof name->text, ".pps-%x-%x.tmp", (unsigned)getpid(), serial++);
        name->used = true;
        error = make(context, self->folder, name->text);
        name->used = error == 0;
    }
    if (!error)
        self->name = name;
    return error;
}

int temporary_make(struct temporary *self, int folder, temporary_make_fn make, const void *context)
{
    *self = (struct temporary){.folder = folder, .fd = -1};
    return make_named(self, make, context);
}

int temporary_link(const void *source, int folder, const char *name)
{
    const struct file_ref *file = source;
    return linkat(file->folder, file->name, folder, name, 0) == 0 ? 0 : errno;
}

int temporary_open_folder(struct temporary *self, int folder)
{
    return temporary_make(self, folder, make_folder, NULL);
}

void temporary_set_members(struct temporary *self, size_t count)
{
    self->name->members = count;
}

struct member_path temporary_member(const struct temporary *self, size_t number)
{
    return member_path(self->name, number);
}

struct creation {
    int *fd;
    mode_t mode;
};

static int create_file(const void *context, int folder, const char *name)
{
    const struct creation *creation = context;
    *creation->fd = openat(folder, name, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, creation->mode);
    return *creation->fd < 0 ? errno : 0;
}

static int link_nameless(const void *context, int folder, const char *name)
{
    const struct temporary *self = context;
    return sys_link_nameless(self->fd, folder, name);
}

bool is_refusal(int error)
{
    return error == EPERM || error == EACCES || error == EROFS || error == ENOTSUP ||
           error == ENOSYS || error == EINVAL;
}

static int open_nameless(struct temporary *self, int folder, mode_t mode)
{
    int fd = sys_open_nameless(folder, ".", mode);
    *self = (struct temporary){.folder = folder, .fd = fd};
    return fd < 0 ? errno : 0;
}

static int open_named(struct temporary *self, int folder, mode_t mode)
{
    struct creation creation = {&self->fd, mode};
    return temporary_make(self, folder, create_file, &creation);
}

/* Naming a nameless file needs link(2), and for an ordinary user often /proc. An empty file tries
 * that first on each file system, since a refusal would otherwise come after all the work. */
static bool can_name_later(int folder)
{
    static bool asked, answer;
    static dev_t device;
    struct stat status;
    if (fstat(folder, &status) != 0)
        return false;
    if (asked && device == status.st_dev)
        return answer;
    if (sys_is_append_only(folder))
        return true; /* the test file's name could never be removed */
    struct temporary test_file;
    int error = open_nameless(&test_file, folder, S_IRUSR | S_IWUSR);
    if (error == EACCES)
        return false; /* not cached, since other folders may allow it */
    if (!error)
        error = make_named(&test_file, link_nameless, &test_file);
    temporary_discard(&test_file);
    asked = true;
    device = status.st_dev;
    answer = !error;
    return answer;
}

int temporary_open(struct temporary *self, int folder, mode_t mode)
{
    if (can_name_later(folder) && open_nameless(self, folder, mode) == 0)
        return 0;
    return open_named(self, folder, mode);
}

static int close_file(struct temporary *self)
{
    int fd = self->fd;
    self->fd = -1;
    return fd < 0 || close(fd) == 0 ? 0 : errno;
}

static int place_nameless(struct temporary *self, const char *name)
{
    int error = link_nameless(self, self->folder, name);
    if (error)
        return error;
    error = close_file(self);
    if (error)
        unlinkat(self->folder, name, 0);
    return error;
}

int temporary_place(struct temporary *self, const char *name)
{
    if (!self->name)
        return place_nameless(self, name);
    int error = close_file(self);
    if (error)
        return error;
    error = sys_rename_no_replace(self->folder, self->name->text, name);
    if (!error) {
        release_name(self);
        return 0;
    }
    if (!is_refusal(error))
        return error;
    /* Some file systems lack that flag, and some sandboxes the call. */
    struct stat status;
    if (fstatat(self->folder, name, &status, AT_SYMLINK_NOFOLLOW) == 0)
        return EEXIST;
    return temporary_replace(self, name);
}

int temporary_replace(struct temporary *self, const char *name)
{
    int error = self->name ? 0 : make_named(self, link_nameless, self);
    if (!error)
        error = close_file(self);
    if (error)
        return error;
    if (renameat(self->folder, self->name->text, self->folder, name) != 0)
        return errno;
    release_name(self);
    return 0;
}

struct member_path temporary_abandon(struct temporary *self)
{
    struct member_path left = {""};
    close_file(self);
    if (self->name) {
        if (!remove_name(self->name))
            memcpy(left.text, self->name->text, sizeof self->name->text);
        release_name(self);
    }
    return left;
}

void temporary_discard(struct temporary *self)
{
    temporary_abandon(self);
}

int temporary_secret(struct scratch **scratch)
{
    int fd = -1, error = pps_temporary_file(&fd);
    *scratch = error ? NULL : pps_scratch_new(fd);
    return error || *scratch ? error : ENOMEM;
}
