#include "disk/scan/scan_list.h"

#include "disk/common/path.h"
#include "disk/scan/scan_report.h"
#include "sys/names.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

bool scan_push(struct scan_context *scan, pending_stack *stack, const char *name,
               struct pending pending)
{
    pending.name = text_keep(&scan->tree.names, name);
    return !scan->tree.names.failed && ARRAY_PUSH(stack, pending);
}

const struct exclusion_tag *scan_find_tag(struct scan_context *scan,
                                          const struct exclusion_tag *tags, size_t count)
{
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
    const struct scan_context *scan = context;
    const struct buffer *names = &scan->tree.names;
    if (scan->options.sort == SORT_NAME)
        return strcmp(text_at(names, second->name), text_at(names, first->name));
    if (scan->options.sort == SORT_INODE && first->inode != second->inode)
        return first->inode < second->inode ? 1 : -1;
    return (first->name < second->name) - (first->name > second->name);
}

/* Gives 0 or the errno value of reading the folder. A lack of memory clears `has_memory`. */
static int push_names(struct scan_context *scan, pending_stack *stack, uint32_t node,
                      bool *has_memory)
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
    while (*has_memory && (errno = 0, item = readdir(folder)) != NULL)
        if (strcmp(item->d_name, ".") != 0 && strcmp(item->d_name, "..") != 0)
            *has_memory = scan_push(scan, stack, item->d_name,
                                    (struct pending){.inode = item->d_ino, .parent = node});
    error = errno;
    closedir(folder);
    return error;
}

pps_status scan_list(struct scan_context *scan, pending_stack *stack, uint32_t node,
                     const char *future_archive)
{
    size_t start = stack->count;
    bool has_memory = true;
    int error = push_names(scan, stack, node, &has_memory);
    if (future_archive && has_memory)
        has_memory = scan_push(scan, stack, future_archive,
                               (struct pending){.parent = node, .is_future_archive = true});
    if (!has_memory)
        return scan_out_of_memory(scan);
    if (stack->count > start)
        qsort_r(stack->items + start, stack->count - start, sizeof *stack->items, compare_pending,
                scan);
    return error ? scan_warn(scan, "read the folder", error) : PPS_OK;
}
