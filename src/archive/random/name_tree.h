/* The entries of an archive, or of its snapshots, arranged as a tree of names.
 *
 * There is one node for each path that occurs in any snapshot, so an unchanged file costs the same
 * however many snapshots have it. A node lists its entries, each with the snapshots that have it,
 * and the spans of snapshots in which anything lies below it. Snapshots are counted by their place
 * in the archive, and a plain archive is as one snapshot. An inode is a place together with an
 * entry, or with a node where a folder is only implied.
 *
 * Empty and "." parts of paths are ignored. Of several entries with one path the last counts. If
 * one path is both a file and a folder of others, the listing shows whichever came last, but
 * pps_name_tree_find reaches them all.
 *
 * A tree is filled and finished by one thread. After that any number may ask it at once. */
#ifndef PPS_ARCHIVE_RANDOM_NAME_TREE_H
#define PPS_ARCHIVE_RANDOM_NAME_TREE_H

#include "archive/api/program_inodes.h"
#include "archive/entries/catalog.h"

struct name_tree;

/* The places of the first and the last snapshot that have an entry. */
struct place_range {
    uint32_t first, last;
};

/* The catalog must outlive the tree. Null when out of memory. */
struct name_tree *pps_name_tree_new(struct catalog *catalog, bool has_snapshots);
/* Accepts null. */
void pps_name_tree_free(struct name_tree *tree);
uint64_t pps_name_tree_memory(const struct name_tree *tree);

/* Entries come in the order of their indices. These two return false when out of memory. */
bool pps_name_tree_add(struct name_tree *tree, const pps_entry *entry, uint64_t catalog_index,
                       struct place_range places);
bool pps_name_tree_finish(struct name_tree *tree);

/* These return an inode, or 0 where there is none. */
uint64_t pps_name_tree_find(const struct name_tree *tree, uint32_t place, const char *path);
uint64_t pps_name_tree_find_index(const struct name_tree *tree, uint64_t index);

/* These are as the functions of program_inodes.h. */
uint64_t pps_name_tree_root(const struct name_tree *tree, uint32_t place);
uint64_t pps_name_tree_find_child(const struct name_tree *tree, uint64_t folder, const char *name);
uint64_t pps_name_tree_parent(const struct name_tree *tree, uint64_t folder);
bool pps_name_tree_next_child(const struct name_tree *tree, uint64_t folder, uint32_t *cursor,
                              struct pps_child *child);
uint32_t pps_name_tree_link_count(const struct name_tree *tree, uint64_t inode);

struct tree_contents {
    uint64_t index;   /* in the catalog */
    bool is_dangling; /* a hard link without its target, which is given as a file of unknown size */
};

/* False when out of memory. */
bool pps_name_tree_describe(const struct name_tree *tree, uint64_t inode, pps_entry *entry,
                            struct tree_contents *contents);

#endif
