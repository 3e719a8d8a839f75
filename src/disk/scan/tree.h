/* The names that a scan found, each kept as its folder and its last part. */
#ifndef PPS_DISK_SCAN_TREE_H
#define PPS_DISK_SCAN_TREE_H

#include "disk/files/folders.h"
#include "disk/metadata/attributes.h"
#include "util/array.h"

#include <sys/stat.h>

#define NO_NODE UINT32_MAX

/* A path that the user gave. Its node's name is all of it, after the folder that it starts from. */
struct root {
    uint32_t node;
    uint32_t given_at;  /* where the user's spelling starts */
    uint32_t stored_at; /* where the archive's starts */
    uint32_t length;
};

/* Nodes lie in tar's order: depth first, each folder's names together in the order asked for. */
struct tree_node {
    size_t name; /* offset in the tree's names */
    uint64_t size;
    uint32_t parent;
    uint32_t root;
    uint32_t first_name; /* the first node found with the same inode number */
    bool regular;
    bool folder;
    bool has_slot;    /* of a first name: one of the file's names is in the order already */
    bool declined;    /* it gets no entry */
    bool linked;      /* another node may be the same file */
    bool spared;      /* it stays on disk, so the folders above it are not removed either */
    bool unreachable; /* it is stored, but extraction would not give it back */
    bool repeated;    /* its file or its name came before, so it must stay behind that one */
    bool unchanged;   /* its size and time are those in the last snapshot, so it is not read */
    bool size_shared; /* another file may be identical */
};

struct tree {
    bool follow_links;
    struct buffer names;
    ARRAY(struct tree_node) nodes;
    ARRAY(struct root) roots;
    struct folders folders;
};

static inline struct tree_node *tree_node(const struct tree *tree, uint32_t index)
{
    return &tree->nodes.items[index];
}

static inline uint32_t tree_node_count(const struct tree *tree)
{
    return (uint32_t)tree->nodes.count;
}

static inline struct root *tree_root(const struct tree *tree, uint32_t index)
{
    return &tree->roots.items[index];
}

static inline uint32_t tree_root_count(const struct tree *tree)
{
    return (uint32_t)tree->roots.count;
}

/* A node's path in its three spellings. Starts as all zeros. */
struct node_path {
    struct buffer disk;
    const char *given;
    const char *stored;
    size_t trusted; /* the start of `disk` in which symbolic links are followed */
};

/* False means that memory ran out. */
bool tree_spell(const struct tree *tree, const struct tree_node *node, struct node_path *path);
const char *tree_stored_name(const struct tree *tree, const struct root *root);

/* These give 0 or an errno value, and a place that is valid until the next of them. The caller
 * closes the place's `fd` where that is not -1. */
int tree_locate(struct tree *tree, const struct node_path *path, struct file_ref *place);
int tree_stat(struct tree *tree, const struct node_path *path, struct file_ref *place,
              struct stat *status);
int tree_open(struct tree *tree, const struct node_path *path, int flags, struct file_ref *place);
/* Gives the status, and opens for reading what is expected to be a regular file. */
int tree_visit(struct tree *tree, const struct node_path *path, bool regular,
               struct file_ref *place, struct stat *status);

void tree_free(struct tree *tree);

#endif
