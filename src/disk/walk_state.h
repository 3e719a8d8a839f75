/* What the walk's three steps share: finding (walk.c), ordering and writing. */
#ifndef PPS_DISK_WALK_STATE_H
#define PPS_DISK_WALK_STATE_H

#include "disk/tree.h"
#include "disk/walk.h"

/* Files that are not to be archived. */
struct avoided {
    struct buffer files; /* their keys */
    struct key folder;   /* where an archive that does not exist yet will appear */
    struct buffer leaf;  /* and under which name */
    size_t listed_name;  /* that name in the tree, once its folder is listed */
    bool noted;
};

struct turn {
    uint32_t node;
    uint32_t position; /* before similar files were grouped */
    uint32_t group;
};

struct walk {
    struct walk_options options;
    const struct observer *observer;
    struct tree tree;
    struct spelling path; /* of the node at hand */
    pps_entry *entry;

    struct buffer base; /* the folder that paths start from */
    struct buffer pending;
    struct buffer ancestors;
    struct table linked; /* files that may have further names */
    struct avoided avoided;
    bool noted_slash, noted_parent;

    uint32_t entry_count;
    uint64_t total_size;
    bool no_recursion;
    bool has_links;
    struct turn *turns; /* the entries, in the order of writing */
};

static inline struct key key_of_file(const struct stat *status)
{
    return (struct key){status->st_ino, status->st_dev};
}

/* Where links are followed, any file can be met twice. */
static inline bool walk_may_be_linked(const struct walk *walk, const struct stat *status)
{
    return !S_ISDIR(status->st_mode) && (status->st_nlink > 1 || walk->options.follow_links);
}

pps_status walk_out_of_memory(const struct walk *walk);
/* Warns that the node at hand is left out or incomplete. Lack of memory alone stops the walk. */
pps_status walk_warn(const struct walk *walk, const char *action, int error);
/* Fills the walk's entry with the stored path and with what `status` tells. */
pps_status walk_describe(struct walk *walk, const struct stat *status);

#endif
