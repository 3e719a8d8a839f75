#include "disk/scan/scan_context.h"

#include "disk/common/path.h"

#include <fcntl.h>
#include <stdlib.h>

bool scan_context_init(struct scan_context *scan, const struct scan_options *options,
                       const struct observer *observer)
{
    scan->options = *options;
    scan->observer = observer;
    scan->tree.follow_links = options->follow_links;
    scan->tree.folders.root = AT_FDCWD;
    scan->entry = pps_entry_new();
    scan->unread = kept_names_new();
    return scan->entry && scan->unread && digest_choose_secret(&scan->secret);
}

void scan_context_free(struct scan_context *scan)
{
    tree_free(&scan->tree);
    pps_buffer_free(&scan->path.disk);
    pps_entry_free(scan->entry);
    free(scan->renamed);
    kept_names_free(scan->unread);
}

pps_status scan_out_of_memory(const struct scan_context *scan)
{
    observer_status(scan->observer, NULL, PPS_ERROR_MEMORY);
    return PPS_ERROR_MEMORY;
}

const char *scan_rename(struct scan_context *scan, enum transform_scope scope, const char *text)
{
    if (!scan->options.transform)
        return text;
    free(scan->renamed);
    char *name = scan->renamed = transform_apply(scan->options.transform, scope, text);
    if (!name)
        return NULL;
    if (scope != TRANSFORM_SYMLINK)
        name[path_trimmed_length(name)] = '\0';
    return *name ? name : ".";
}
