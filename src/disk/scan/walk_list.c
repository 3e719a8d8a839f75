/* Looking into a folder. */
#include "disk/common/path.h"
#include "disk/scan/walk_state.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

void walk_push(struct walk *walk, const char *name, struct pending pending)
{
    pending.name = text_keep(&walk->tree.names, name);
    pps_buffer_append(&walk->pending, &pending, sizeof pending);
}

void walk_add_tag(struct walk *walk, struct tag tag)
{
    pps_buffer_append(&walk->tags, &tag, sizeof tag);
}

const struct tag *walk_find_tag(struct walk *walk)
{
    const struct tag *tags = (const void *)walk->tags.data;
    size_t count = walk->tags.size / sizeof *tags;
    struct place place;
    if (count == 0 || tree_open(&walk->tree, &walk->path, O_PATH | O_DIRECTORY, &place) != 0)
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
    const struct walk *walk = context;
    const struct buffer *names = &walk->tree.names;
    if (walk->options.sort == SORT_NAME)
        return strcmp(text_at(names, second->name), text_at(names, first->name));
    if (walk->options.sort == SORT_INODE && first->inode != second->inode)
        return first->inode < second->inode ? 1 : -1;
    return (first->name < second->name) - (first->name > second->name);
}

static int push_names(struct walk *walk, uint32_t node)
{
    struct place place;
    int error = tree_open(&walk->tree, &walk->path, O_RDONLY | O_DIRECTORY, &place);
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
            walk_push(walk, item->d_name, (struct pending){.inode = item->d_ino, .parent = node});
    error = errno;
    closedir(folder);
    return error;
}

pps_status walk_list(struct walk *walk, uint32_t node, const struct stat *status)
{
    size_t start = walk->pending.size;
    int error = push_names(walk, node);
    struct avoided *avoided = &walk->avoided;
    if (avoided->leaf.size > 0 && key_equals(avoided->folder, key_of_file(status)))
        walk_push(walk, text_at(&avoided->leaf, 0),
                  (struct pending){.parent = node, .is_future_archive = true});
    if (walk->pending.failed || walk->tree.names.failed)
        return walk_out_of_memory(walk);
    if (walk->pending.size > start)
        qsort_r(walk->pending.data + start, (walk->pending.size - start) / sizeof(struct pending),
                sizeof(struct pending), compare_pending, walk);
    return error ? walk_warn(walk, "read the folder", error) : PPS_OK;
}
