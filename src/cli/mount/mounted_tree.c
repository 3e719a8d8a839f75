#include "cli/mount/mounted_tree.h"

#include "cli/output/allocate.h"
#include "cli/output/message.h"
#include "cli/selection/snapshot_index.h"
#include "disk/common/entry_access.h"
#include "disk/metadata/acl.h"
#include "sys/file_status.h"
#include "util/compiler.h"

#include <errno.h>
#include <pthread.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum {
    LATEST = MOUNT_ROOT + 1, /* the inode of that link */
    DOTS = 2,                /* "." and "..", which start each listing */
    MAX_NAME_LENGTH = 1024,  /* the kernel fails a whole listing that has a longer one */
    SECTOR_SIZE = 512,
    PREFERRED_READ = 128 << 10,
    ROOT_MODE = 0555,
    LINK_MODE = 0777
};

static const char latest_name[] = "latest";

static const struct {
    const char *name;
    pps_text text;
} acls[] = {{"system.posix_acl_access", PPS_TEXT_ACL},
            {"system.posix_acl_default", PPS_TEXT_DEFAULT_ACL}};

struct snapshot_folder {
    uint64_t number, inode;
    int64_t time;
    struct snapshot_name name;
};

struct mounted_tree {
    pps_reader *reader;
    ARRAY(struct snapshot_folder) snapshots; /* in the order of their numbers and their inodes */
    int64_t time;                            /* of the mount */
    pthread_mutex_t owners_lock;
    struct owners owners;
};

/* The library's inode for any of the archive's own. */
static uint64_t inner(const struct mounted_tree *tree, uint64_t inode)
{
    return inode == MOUNT_ROOT && tree->snapshots.count == 0 ? pps_reader_root(tree->reader, 0)
                                                             : inode;
}

static bool is_own(const struct mounted_tree *tree, uint64_t inode)
{
    return inner(tree, inode) < PPS_FIRST_INODE;
}

static bool can_show(const char *name)
{
    return strcmp(name, "..") != 0 && strlen(name) <= MAX_NAME_LENGTH;
}

/* Looks at the plain archive, or at the latest snapshot. */
static void warn_of_hidden_names(const struct mounted_tree *tree)
{
    ARRAY(uint64_t) folders = {0};
    const size_t last = tree->snapshots.count > 0 ? tree->snapshots.count - 1 : 0;
    require_memory(ARRAY_PUSH(&folders, pps_reader_root(tree->reader, last)));
    bool hides = false;
    while (folders.count > 0 && !hides) {
        const uint64_t folder = folders.items[--folders.count];
        uint32_t cursor = 0;
        for (struct pps_child child;
             pps_reader_next_child(tree->reader, folder, &cursor, &child);) {
            hides |= !can_show(child.name);
            require_memory(child.type != PPS_TYPE_DIRECTORY || ARRAY_PUSH(&folders, child.inode));
        }
    }
    ARRAY_FREE(&folders);
    if (hides)
        message(SEVERITY_WARNING, NULL,
                "paths with '..', or with a name of more than %d bytes, are left out of the mount",
                MAX_NAME_LENGTH);
}

struct mounted_tree *mounted_tree_new(pps_reader *reader, size_t snapshots, bool numeric_owners)
{
    struct mounted_tree *tree = allocated(malloc(sizeof *tree));
    *tree = (struct mounted_tree){reader, .time = time(NULL), .owners.numeric = numeric_owners};
    require_memory(pthread_mutex_init(&tree->owners_lock, NULL) == 0);
    for (size_t i = 0; i < snapshots; i++) {
        const pps_snapshot *snapshot = pps_reader_snapshot(reader, i);
        const struct snapshot_folder folder = {
            (uint64_t)snapshot_number(snapshot), pps_reader_root(reader, i),
            pps_snapshot_number(snapshot, PPS_SNAPSHOT_TIME), snapshot_name_at(reader, i)};
        require_memory(ARRAY_PUSH(&tree->snapshots, folder));
    }
    warn_of_hidden_names(tree);
    return tree;
}

void mounted_tree_free(struct mounted_tree *tree)
{
    ARRAY_FREE(&tree->snapshots);
    owners_free(&tree->owners);
    pthread_mutex_destroy(&tree->owners_lock);
    free(tree);
}

/* Folders. */

uint64_t mounted_tree_find(const struct mounted_tree *tree, uint64_t folder, const char *name)
{
    if (!is_own(tree, folder))
        return can_show(name) ? pps_reader_find_child(tree->reader, inner(tree, folder), name) : 0;
    if (strcmp(name, latest_name) == 0)
        return LATEST;
    const uint64_t wanted = strtoull(name, NULL, 10);
    const struct snapshot_folder *snapshots = tree->snapshots.items;
    for (size_t end = ARRAY_RANK(&tree->snapshots, number, wanted);
         end > 0 && snapshots[end - 1].number == wanted; end--)
        if (strcmp(snapshots[end - 1].name.text, name) == 0)
            return snapshots[end - 1].inode;
    return 0;
}

static uint64_t parent_of(const struct mounted_tree *tree, uint64_t folder)
{
    const uint64_t parent = folder == MOUNT_ROOT ? 0 : pps_reader_parent(tree->reader, folder);
    return parent == 0 || parent == inner(tree, MOUNT_ROOT) ? MOUNT_ROOT : parent;
}

static bool next_of_root(const struct mounted_tree *tree, uint32_t *cursor, struct pps_child *child)
{
    const size_t place = (*cursor)++;
    if (place < tree->snapshots.count)
        *child = (struct pps_child){tree->snapshots.items[place].name.text,
                                    tree->snapshots.items[place].inode, PPS_TYPE_DIRECTORY};
    else
        *child = (struct pps_child){latest_name, LATEST, PPS_TYPE_SYMLINK};
    return place <= tree->snapshots.count;
}

bool mounted_tree_next(const struct mounted_tree *tree, uint64_t folder, uint64_t *cursor,
                       struct pps_child *child)
{
    if (*cursor < DOTS) {
        const bool is_parent = (*cursor)++ > 0;
        *child =
            (struct pps_child){is_parent ? ".." : ".", is_parent ? parent_of(tree, folder) : folder,
                               PPS_TYPE_DIRECTORY};
        return true;
    }
    uint32_t place = (uint32_t)(*cursor - DOTS);
    bool is_found;
    do
        is_found = is_own(tree, folder)
                       ? next_of_root(tree, &place, child)
                       : pps_reader_next_child(tree->reader, inner(tree, folder), &place, child);
    while (is_found && !can_show(child->name));
    *cursor = (uint64_t)place + DOTS;
    return is_found;
}

/* Entries. */

int mounted_tree_open(const struct mounted_tree *tree, uint64_t inode, pps_file **file)
{
    *file = NULL;
    if (is_own(tree, inode))
        return EINVAL;
    *file = pps_file_new(tree->reader);
    if (*file && pps_file_open_inode(*file, inner(tree, inode)) == PPS_OK)
        return 0;
    pps_file_free(*file);
    *file = NULL;
    return ENOMEM;
}

static uint64_t stored_size(const pps_entry *entry)
{
    uint64_t stored = (uint64_t)entry_size(entry), offset, size;
    for (size_t i = 0; pps_entry_hole(entry, i, &offset, &size); i++)
        stored -= size < stored ? size : stored;
    return stored;
}

static void stat_entry(struct mounted_tree *tree, const pps_entry *entry, struct stat *status)
{
    status->st_mode =
        mode_of_type(entry_type(entry)) | (mode_t)pps_entry_number(entry, PPS_NUMBER_MODE);
    status->st_mtim =
        (struct timespec){(time_t)pps_entry_number(entry, PPS_NUMBER_MTIME),
                          (long)pps_entry_number(entry, PPS_NUMBER_MTIME_NANOSECONDS)};
    status->st_rdev = makedev((unsigned)pps_entry_number(entry, PPS_NUMBER_DEVICE_MAJOR),
                              (unsigned)pps_entry_number(entry, PPS_NUMBER_DEVICE_MINOR));
    if (entry_type(entry) == PPS_TYPE_SYMLINK)
        status->st_size = (off_t)strlen(pps_entry_text(entry, PPS_TEXT_TARGET));
    if (entry_size(entry) > 0) {
        status->st_size = entry_size(entry);
        status->st_blocks = (blkcnt_t)((stored_size(entry) + SECTOR_SIZE - 1) / SECTOR_SIZE);
    }
    pthread_mutex_lock(&tree->owners_lock);
    const int64_t user = owners_of_entry(&tree->owners, OWNER_USER, entry);
    const int64_t group = owners_of_entry(&tree->owners, OWNER_GROUP, entry);
    pthread_mutex_unlock(&tree->owners_lock);
    status->st_uid = owner_is_valid(user) ? (uid_t)user : status->st_uid;
    status->st_gid = owner_is_valid(group) ? (gid_t)group : status->st_gid;
}

static void stat_own(const struct mounted_tree *tree, uint64_t inode, struct stat *status)
{
    const struct snapshot_folder *latest = ARRAY_LAST(&tree->snapshots);
    status->st_mode = inode == LATEST ? S_IFLNK | LINK_MODE : S_IFDIR | ROOT_MODE;
    status->st_nlink = inode == LATEST ? 1 : (nlink_t)(DOTS + tree->snapshots.count);
    status->st_size = inode == LATEST ? (off_t)strlen(latest->name.text) : 0;
    status->st_mtim.tv_sec = (time_t)latest->time;
}

/* A folder that the archive does not describe has the time of its snapshot, or of the mount. */
static int64_t implied_time(const struct mounted_tree *tree, uint64_t inode)
{
    const size_t rank = ARRAY_RANK(&tree->snapshots, inode, inode | (PPS_FIRST_INODE - 1));
    return rank > 0 ? tree->snapshots.items[rank - 1].time : tree->time;
}

int mounted_tree_stat(struct mounted_tree *tree, uint64_t inode, struct stat *status)
{
    *status = (struct stat){
        .st_ino = inode, .st_uid = getuid(), .st_gid = getgid(), .st_blksize = PREFERRED_READ};
    if (is_own(tree, inode)) {
        stat_own(tree, inode, status);
    } else {
        pps_file *file;
        const int error = mounted_tree_open(tree, inode, &file);
        if (error)
            return error;
        const pps_entry *entry = pps_file_entry(file);
        status->st_nlink = pps_reader_link_count(tree->reader, inner(tree, inode));
        status->st_mode = S_IFDIR | (mode_t)pps_entry_number(entry, PPS_NUMBER_MODE);
        status->st_mtim.tv_sec = (time_t)implied_time(tree, inode);
        if (entry_index(entry) != PPS_UNKNOWN)
            stat_entry(tree, entry, status);
        pps_file_free(file);
    }
    status->st_atim = status->st_ctim = status->st_mtim;
    return 0;
}

static int add_text(struct buffer *buffer, const char *text)
{
    pps_buffer_append(buffer, text, strlen(text) + 1);
    return buffer->failed ? ENOMEM : 0;
}

int mounted_tree_target(const struct mounted_tree *tree, uint64_t inode, struct buffer *target)
{
    if (inode == LATEST)
        return add_text(target, ARRAY_LAST(&tree->snapshots)->name.text);
    pps_file *file;
    int error = mounted_tree_open(tree, inode, &file);
    if (!error)
        error = add_text(target, pps_entry_text(pps_file_entry(file), PPS_TEXT_TARGET));
    pps_file_free(file);
    return error;
}

int mounted_tree_attribute_names(const struct mounted_tree *tree, uint64_t inode,
                                 struct buffer *names)
{
    if (is_own(tree, inode))
        return 0;
    pps_file *file;
    int error = mounted_tree_open(tree, inode, &file);
    const pps_entry *entry = error ? NULL : pps_file_entry(file);
    const char *name;
    const void *value;
    size_t size;
    for (size_t i = 0; !error && pps_entry_attribute(entry, i, &name, &value, &size); i++)
        error = add_text(names, name);
    for (size_t i = 0; !error && i < COUNT_OF(acls); i++)
        if (*pps_entry_text(entry, acls[i].text) &&
            !entry_find_attribute(entry, acls[i].name, &size))
            error = add_text(names, acls[i].name);
    pps_file_free(file);
    return error;
}

static int find_attribute(struct mounted_tree *tree, const pps_entry *entry, const char *name,
                          struct buffer *value)
{
    size_t size;
    const void *bytes = entry_find_attribute(entry, name, &size);
    if (bytes) {
        pps_buffer_append(value, bytes, size);
        return value->failed ? ENOMEM : 0;
    }
    for (size_t i = 0; i < COUNT_OF(acls); i++) {
        const char *text = pps_entry_text(entry, acls[i].text);
        if (*text && strcmp(name, acls[i].name) == 0) {
            pthread_mutex_lock(&tree->owners_lock);
            const int error = acl_text_to_value(text, &tree->owners, value);
            pthread_mutex_unlock(&tree->owners_lock);
            return error;
        }
    }
    return ENODATA;
}

int mounted_tree_attribute(struct mounted_tree *tree, uint64_t inode, const char *name,
                           struct buffer *value)
{
    if (is_own(tree, inode))
        return ENODATA;
    pps_file *file;
    int error = mounted_tree_open(tree, inode, &file);
    if (!error)
        error = find_attribute(tree, pps_file_entry(file), name, value);
    pps_file_free(file);
    return error;
}
