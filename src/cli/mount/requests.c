#include "cli/mount/requests.h"

#include "cli/output/message.h"
#include "disk/common/entry_access.h"
#include "sys/extents.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    CACHE_SECONDS = 24 * 60 * 60,
    /* Reading ahead reaches this many times as far as the file has been read in order. */
    READ_AHEAD_FACTOR = 4
};

struct open_file {
    struct open_file *next, **link; /* in the state's list */
    pthread_mutex_t lock;
    pps_file *file;
    uint64_t run_start, run_end; /* what has been read in order */
    bool has_complained;
};

static struct mount_state *state_of(fuse_req_t request)
{
    return fuse_req_userdata(request);
}

static struct mounted_tree *tree_of(fuse_req_t request)
{
    return state_of(request)->tree;
}

static struct open_file *open_file_of(const struct fuse_file_info *info)
{
    return (struct open_file *)(uintptr_t)info->fh; // NOLINT(performance-no-int-to-ptr)
}

/* Reads that come in order are faster, and have the file's CRC checked. */
static void on_init(void *state, struct fuse_conn_info *connection)
{
    (void)state;
    connection->want &= ~(unsigned)FUSE_CAP_ASYNC_READ;
}

/* Names. */

static int describe(fuse_req_t request, uint64_t inode, struct fuse_entry_param *entry)
{
    *entry = (struct fuse_entry_param){
        .ino = inode, .attr_timeout = CACHE_SECONDS, .entry_timeout = CACHE_SECONDS};
    return inode == 0 ? 0 : mounted_tree_stat(tree_of(request), inode, &entry->attr);
}

/* The inode 0 says that there is none, in a way that the kernel may remember. */
static void on_lookup(fuse_req_t request, fuse_ino_t folder, const char *name)
{
    struct fuse_entry_param entry;
    const int error = describe(request, mounted_tree_find(tree_of(request), folder, name), &entry);
    if (error)
        fuse_reply_err(request, error);
    else
        fuse_reply_entry(request, &entry);
}

static void on_getattr(fuse_req_t request, fuse_ino_t inode, struct fuse_file_info *info)
{
    (void)info;
    struct stat status;
    const int error = mounted_tree_stat(tree_of(request), inode, &status);
    if (error)
        fuse_reply_err(request, error);
    else
        fuse_reply_attr(request, &status, CACHE_SECONDS);
}

static void on_readlink(fuse_req_t request, fuse_ino_t inode)
{
    struct buffer target = {0};
    const int error = mounted_tree_target(tree_of(request), inode, &target);
    if (error || target.size > PATH_MAX)
        fuse_reply_err(request, error ? error : ENAMETOOLONG);
    else
        fuse_reply_readlink(request, (const char *)target.data);
    pps_buffer_free(&target);
}

static void on_readdirplus(fuse_req_t request, fuse_ino_t folder, size_t size, off_t offset,
                           struct fuse_file_info *info)
{
    (void)info;
    char *listing = malloc(size);
    int error = listing ? 0 : ENOMEM;
    size_t used = 0;
    uint64_t cursor = (uint64_t)offset;
    for (struct pps_child child;
         !error && mounted_tree_next(tree_of(request), folder, &cursor, &child);) {
        struct fuse_entry_param entry;
        error = describe(request, child.inode, &entry);
        const size_t needed = fuse_add_direntry_plus(request, listing + used, size - used,
                                                     child.name, &entry, (off_t)cursor);
        if (needed > size - used)
            break;
        used += needed;
    }
    if (error)
        fuse_reply_err(request, error);
    else
        fuse_reply_buf(request, listing, used);
    free(listing);
}

/* Attributes. With a `size` of 0 the caller asks how much room they need. Frees the buffer. */

static void reply_with_attribute(fuse_req_t request, int error, struct buffer *bytes, size_t size)
{
    if (error || (size > 0 && size < bytes->size))
        fuse_reply_err(request, error ? error : ERANGE);
    else if (size == 0)
        fuse_reply_xattr(request, bytes->size);
    else
        fuse_reply_buf(request, (const char *)bytes->data, bytes->size);
    pps_buffer_free(bytes);
}

static void on_listxattr(fuse_req_t request, fuse_ino_t inode, size_t size)
{
    struct buffer names = {0};
    const int error = mounted_tree_attribute_names(tree_of(request), inode, &names);
    reply_with_attribute(request, error, &names, size);
}

static void on_getxattr(fuse_req_t request, fuse_ino_t inode, const char *name, size_t size)
{
    struct buffer value = {0};
    const int error = mounted_tree_attribute(tree_of(request), inode, name, &value);
    reply_with_attribute(request, error, &value, size);
}

/* Contents. */

static void complain(struct mount_state *state, const pps_file *file, const char *cause)
{
    pthread_mutex_lock(&state->lock);
    message(SEVERITY_ERROR, entry_path(pps_file_entry(file)), "%s", cause);
    pthread_mutex_unlock(&state->lock);
}

static void close_file(struct mount_state *state, struct open_file *open)
{
    pthread_mutex_lock(&state->lock);
    *open->link = open->next;
    if (open->next)
        open->next->link = open->link;
    pthread_mutex_unlock(&state->lock);
    pthread_mutex_destroy(&open->lock);
    pps_file_free(open->file);
    free(open);
}

/* Takes over the file, unless memory runs out. */
static struct open_file *list_file(struct mount_state *state, pps_file *file)
{
    struct open_file *open = calloc(1, sizeof *open);
    if (!open || pthread_mutex_init(&open->lock, NULL) != 0) {
        free(open);
        return NULL;
    }
    open->file = file;
    pthread_mutex_lock(&state->lock);
    open->link = &state->open_files;
    open->next = state->open_files;
    if (open->next)
        open->next->link = &open->next;
    state->open_files = open;
    pthread_mutex_unlock(&state->lock);
    return open;
}

static void on_open(fuse_req_t request, fuse_ino_t inode, struct fuse_file_info *info)
{
    struct mount_state *state = state_of(request);
    pps_file *file;
    int error = mounted_tree_open(state->tree, inode, &file);
    /* Such a file shows a size of 0, and the kernel would take it for empty without a read. */
    if (!error && entry_size(pps_file_entry(file)) == PPS_UNKNOWN) {
        complain(state, file, "its contents are not all in the archive");
        error = EIO;
    }
    struct open_file *open = error ? NULL : list_file(state, file);
    if (!open) {
        pps_file_free(file);
        fuse_reply_err(request, error ? error : ENOMEM);
        return;
    }
    info->fh = (uintptr_t)open;
    info->keep_cache = 1;
    if (fuse_reply_open(request, info) != 0)
        close_file(state, open);
}

static void on_release(fuse_req_t request, fuse_ino_t inode, struct fuse_file_info *info)
{
    (void)inode;
    close_file(state_of(request), open_file_of(info));
    fuse_reply_err(request, 0);
}

/* A mount that is detached while busy leaves files open. */
static void on_destroy(void *context)
{
    struct mount_state *state = context;
    for (struct open_file *open = state->open_files, *next; open; open = next) {
        next = open->next;
        close_file(state, open);
    }
}

static pps_status read_range(struct mount_state *state, struct open_file *open, uint64_t offset,
                             char *data, size_t *size)
{
    if (offset != open->run_end)
        open->run_start = offset;
    const uint64_t run = offset - open->run_start;
    const uint64_t ahead =
        run < state->read_ahead / READ_AHEAD_FACTOR ? run * READ_AHEAD_FACTOR : state->read_ahead;
    pps_file_prefetch(open->file, offset, *size + ahead);
    const pps_status status = pps_file_read(open->file, offset, data, *size, size);
    open->run_end = offset + *size;
    if (status != PPS_OK && !open->has_complained)
        complain(state, open->file, pps_file_message(open->file));
    open->has_complained |= status != PPS_OK;
    return status;
}

/* What comes before a failure is not delivered: the kernel would fill the rest with zeros. */
static void on_read(fuse_req_t request, fuse_ino_t inode, size_t size, off_t offset,
                    struct fuse_file_info *info)
{
    (void)inode;
    struct open_file *open = open_file_of(info);
    char *data = malloc(size);
    pthread_mutex_lock(&open->lock);
    const pps_status status =
        data ? read_range(state_of(request), open, (uint64_t)offset, data, &size)
             : PPS_ERROR_MEMORY;
    pthread_mutex_unlock(&open->lock);
    if (status == PPS_OK)
        fuse_reply_buf(request, data, size);
    else
        fuse_reply_err(request, status == PPS_ERROR_MEMORY ? ENOMEM : EIO);
    free(data);
}

/* The kernel passes on only the seeks for data and for a hole. Holes may touch. */
static void on_lseek(fuse_req_t request, fuse_ino_t inode, off_t offset, int whence,
                     struct fuse_file_info *info)
{
    (void)inode;
    const pps_entry *entry = pps_file_entry(open_file_of(info)->file);
    const uint64_t file_size = (uint64_t)entry_size(entry);
    uint64_t at = (uint64_t)offset, found = file_size, start, size;
    for (size_t i = 0; pps_entry_hole(entry, i, &start, &size); i++) {
        if (start + size <= at)
            continue;
        if (sys_is_seek_for_hole(whence) || start > at) {
            found = start > at ? start : at;
            break;
        }
        at = start + size;
    }
    if (at >= file_size)
        fuse_reply_err(request, ENXIO);
    else
        fuse_reply_lseek(request, (off_t)(sys_is_seek_for_hole(whence) ? found : at));
}

const struct fuse_lowlevel_ops mount_requests = {.init = on_init,
                                                 .destroy = on_destroy,
                                                 .lookup = on_lookup,
                                                 .getattr = on_getattr,
                                                 .readlink = on_readlink,
                                                 .readdirplus = on_readdirplus,
                                                 .listxattr = on_listxattr,
                                                 .getxattr = on_getxattr,
                                                 .open = on_open,
                                                 .release = on_release,
                                                 .read = on_read,
                                                 .lseek = on_lseek};
