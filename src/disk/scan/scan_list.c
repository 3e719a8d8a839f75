/* Looking into a folder. */
#include "disk/common/path.h"
#include "disk/scan/scan_state.h"
#include "sys/names.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

void scan_push(struct disk_scan *scan, const char *name, struct pending pending)
{
    pending.name = text_keep(&scan->tree.names, name);
    pps_buffer_append(&scan->pending, &pending, sizeof pending);
}

void scan_add_tag(struct disk_scan *scan, struct exclusion_tag tag)
{
    pps_buffer_append(&scan->tags, &tag, sizeof tag);
}

const struct exclusion_tag *scan_find_tag(struct disk_scan *scan)
{
    const struct exclusion_tag *tags = (const void *)scan->tags.data;
    size_t count = scan->tags.size / sizeof *tags;
    struct file_ref place;
    if (count == 0 ||
        tree_open(&scan->tree, &scan->path, SYS_OPEN_FOR_SEARCH | O_DIRECTORY, &place) != 0)
        return NULL;
    while (count > 0 && !tag_is_in(&tags[count - 1], place.fd))
        count--;
    close(place.fd);
    return count > 0 ? &tags[count - 1] : NULL;
}

/* Descending, since the stack is taken from its end. Names are kept in the order of listing. */
static int compare_pending(const void *a, const void *b, void *context)
{
    const struct pending *first = a, *second = b;
    const struct disk_scan *scan = context;
    const struct buffer *names = &scan->tree.names;
    if (scan->options.sort == SORT_NAME)
        return strcmp(text_at(names, second->name), text_at(names, first->name));
    if (scan->options.sort == SORT_INODE && first->inode != second->inode)
        return first->inode < second->inode ? 1 : -1;
    return (first->name < second->name) - (first->name > second->name);
}

static int push_names(struct disk_scan *scan, uint32_t node)
{
    struct file_ref place;
    int error = tree_open(&scan->tree, &scan->path, O_RDONLY | O_DIRECTORY, &place);
    if (error)
        return error;
    DIR *folder = fdopendir(place.fd);
    if (!folder) {
        error = errno;
        close(place.fd);
        return error;
    }
    const struct dirent *item;
    while (errno = 0, (item = readdir(folder)) != NULL)
        if (strcmp(item->d_name, ".") != 0 && strcmp(item->d_name, "..") != 0)
            scan_push(scan, item->d_name, (struct pending){.inode = item->d_ino, .parent = node});
    error = errno;
    closedir(folder);
    return error;
}

pps_status scan_list(struct disk_scan *scan, uint32_t node, const struct stat *status)
{
    size_t start = scan->pending.size;
    int error = push_names(scan, node);
    struct avoided *avoided = &scan->avoided;
    if (avoided->leaf.size > 0 && key_equals(avoided->folder, key_of_file(status)))
        scan_push(scan, text_at(&avoided->leaf, 0),
                  (struct pending){.parent = node, .is_future_archive = true});
    if (scan->pending.failed || scan->tree.names.failed)
        return scan_out_of_memory(scan);
    if (scan->pending.size > start)
        qsort_r(scan->pending.data + start, (scan->pending.size - start) / sizeof(struct pending),
                sizeof(struct pending), compare_pending, scan);
    return error ? scan_warn(scan, "read the folder", error) : PPS_OK;
}
