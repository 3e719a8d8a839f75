/* The entries of one of a folder's checkpoints, or of one difference from a checkpoint. */
#ifndef PPS_ARCHIVE_SNAPSHOTS_TREE_FILE_H
#define PPS_ARCHIVE_SNAPSHOTS_TREE_FILE_H

#include "archive/format/folder_items.h"
#include "archive/snapshots/version.h"

#define DELETED_TYPE UINT8_MAX

/* All zeros is an empty one. */
struct tree_file {
    struct id id;                   /* of a checkpoint */
    ARRAY(struct version) versions; /* a deletion has DELETED_TYPE, and a hard link no contents */
    u32_array by_path;              /* 0, or one more than the place among those */
    u32_array links;                /* the places of the hard links */
    bool is_intact;
};

static inline const struct version *tree_file_find(const struct tree_file *tree, uint32_t path)
{
    const uint32_t place = path < tree->by_path.count ? tree->by_path.items[path] : 0;
    return place > 0 ? &tree->versions.items[place - 1] : NULL;
}

/* False when out of memory. */
static inline bool tree_file_add(struct tree_file *tree, const struct version *version)
{
    if (!ARRAY_PAD(&tree->by_path, (size_t)version->path + 1) ||
        (version->type == PPS_TYPE_HARDLINK &&
         !ARRAY_PUSH(&tree->links, (uint32_t)tree->versions.count)) ||
        !ARRAY_PUSH(&tree->versions, *version))
        return false;
    tree->by_path.items[version->path] = (uint32_t)tree->versions.count;
    return true;
}

static inline uint64_t tree_file_memory(const struct tree_file *tree)
{
    return ARRAY_BYTES(&tree->versions) + ARRAY_BYTES(&tree->by_path) + ARRAY_BYTES(&tree->links);
}

static inline void tree_file_free(struct tree_file *tree)
{
    ARRAY_FREE(&tree->versions);
    ARRAY_FREE(&tree->by_path);
    ARRAY_FREE(&tree->links);
    memset(tree, 0, sizeof *tree);
}

#endif
