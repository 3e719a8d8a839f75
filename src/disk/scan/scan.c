#include "disk/scan/scan.h"

#include "disk/scan/scan_find.h"
#include "disk/scan/scan_write.h"

#include <stdlib.h>

struct disk_scan {
    struct scan_context context;
    struct avoided avoided;
    struct finder *finder; /* until scan_prepare */
    struct found_totals found;
    struct write_order order;
    struct stored_state *stored_states; /* one for each node; null unless they are removable */
};

struct disk_scan *scan_new(const struct scan_options *options, const struct observer *observer)
{
    struct disk_scan *scan = calloc(1, sizeof *scan);
    if (scan && scan_context_init(&scan->context, options, observer))
        scan->finder = finder_new(&scan->context, &scan->avoided, &scan->found);
    if (scan && scan->finder)
        return scan;
    scan_free(scan);
    observer_status(observer, NULL, PPS_ERROR_MEMORY);
    return NULL;
}

void scan_free(struct disk_scan *scan)
{
    if (!scan)
        return;
    free(scan->stored_states);
    write_order_free(&scan->order);
    finder_free(scan->finder);
    avoided_free(&scan->avoided);
    scan_context_free(&scan->context);
    free(scan);
}

void scan_avoid_descriptor(struct disk_scan *scan, int fd)
{
    avoided_add_descriptor(&scan->avoided, fd);
}

void scan_avoid_path(struct disk_scan *scan, const char *path)
{
    avoided_add_path(&scan->avoided, path);
}

pps_status scan_change_folder(struct disk_scan *scan, const char *folder)
{
    return finder_change_folder(scan->finder, folder);
}

void scan_stop_recursion(struct disk_scan *scan)
{
    finder_stop_recursion(scan->finder);
}

void scan_add_tag(struct disk_scan *scan, struct exclusion_tag tag)
{
    finder_add_tag(scan->finder, tag);
}

pps_status scan_add(struct disk_scan *scan, const char *path)
{
    return finder_add(scan->finder, path);
}

uint64_t scan_entry_count(const struct disk_scan *scan)
{
    return scan->order.count;
}

uint64_t scan_total_size(const struct disk_scan *scan)
{
    return scan->order.total_size;
}

int64_t scan_newest_time(const struct disk_scan *scan)
{
    return scan->found.newest_time;
}

pps_status scan_prepare(struct disk_scan *scan, pps_options *options)
{
    struct scan_context *context = &scan->context;
    finder_free(scan->finder);
    scan->finder = NULL;
    if (context->options.removable) {
        scan->stored_states =
            calloc((size_t)tree_node_count(&context->tree) + 1, sizeof *scan->stored_states);
        if (!scan->stored_states)
            return scan_out_of_memory(context);
    }
    pps_status status = write_order_make(&scan->order, context, scan->found.entry_count, options);
    if (status)
        return status;
    bool shares = scan->order.has_equal_sizes || scan->found.has_links;
    return observer_status(context->observer, NULL,
                           pps_options_set(options, PPS_OPTION_DUPLICATES, shares));
}

pps_status scan_preview(struct disk_scan *scan, scan_preview_fn show, void *context)
{
    struct scan_context *own = &scan->context;
    for (uint32_t i = 0; i < tree_node_count(&own->tree); i++) {
        const struct tree_node *node = tree_node(&own->tree, i);
        if (node->declined)
            continue;
        const char *name = tree_spell(&own->tree, node, &own->path)
                               ? scan_rename(own, TRANSFORM_NAME, own->path.stored)
                               : NULL;
        if (!name)
            return scan_out_of_memory(own);
        struct file_ref place;
        struct stat status;
        const bool is_there = tree_stat(&own->tree, &own->path, &place, &status) == 0;
        if (is_there)
            status = overrides_apply(&own->options.overrides, &status);
        show(context, name, is_there ? &status : NULL);
    }
    return PPS_OK;
}

pps_status scan_write(struct disk_scan *scan, pps_writer *writer)
{
    return scan_write_entries(&scan->context, &scan->order, scan->found.has_links,
                              scan->stored_states, writer);
}

pps_status scan_remove(struct disk_scan *scan)
{
    return scan_remove_stored(&scan->context, scan->stored_states);
}
