/* Plain models of the trees in an archive of snapshots, and seeded changes to them. */
#ifndef PPS_TESTS_ARCHIVE_TREES_H
#define PPS_TESTS_ARCHIVE_TREES_H

#include "unit/archive_kit.h"

enum {
    FOLDER_PATHS = 8, /* a folder's own path, and then those in it */
    TREE_PATHS = 3 * FOLDER_PATHS,
    MOST_TREES = 48
};

struct node {
    bool exists;
    pps_type type;  /* never PPS_TYPE_HARDLINK */
    unsigned inode; /* all names of one file have the same */
    bool kept;      /* from an earlier tree, so it may have come apart from its other names */
    int64_t mtime;
    unsigned flavour; /* gives the mode, owner, attribute, target and device numbers */
    const uint8_t *data;
    size_t size;
    uint64_t hole; /* the size of one before the contents */
};

struct tree {
    uint64_t number;
    struct node nodes[TREE_PATHS];
};

/* All zeros, but for the seed in `random`, is an empty history. */
struct tree_history {
    uint64_t random;
    unsigned clock;
    struct buffer contents; /* pointers to all that any node has had */
    struct tree disk;       /* what the next snapshot finds */
    struct tree trees[MOST_TREES];
    size_t count;
    struct file archive, rewritten;
    size_t largest_file;    /* unless 0, no change adds more bytes than this */
    size_t metadata_target; /* unless 0, manifests end at this size */
};

void trees_free(struct tree_history *history);
uint32_t trees_random(struct tree_history *history, uint32_t bound);
/* The place among a tree's nodes of the entry's path, or TREE_PATHS. */
size_t trees_place(const pps_entry *entry);

/* Makes this many changes to `disk`. */
void trees_change(struct tree_history *history, unsigned count);
/* Takes a snapshot of `disk`, and on success adds its tree. An erratic one also trusts times, fails
 * to read some paths and names others twice. */
pps_status trees_snapshot(struct tree_history *history, const pps_options *options, bool erratic);
/* Bit n of `snapshots` keeps the nth tree; bit n of `paths` keeps the nth path. One of the two must
 * keep all. On success the archive and the trees are replaced. */
pps_status trees_rewrite(struct tree_history *history, const pps_options *options,
                         uint64_t snapshots, uint32_t paths);

/* What came of reading snapshots. */
struct tree_outcome {
    pps_status failure;             /* the first, but for those of contents */
    uint32_t unread[MOST_TREES];    /* for each tree, a bit for each path whose contents failed */
    unsigned wrong, missing, whole; /* paths, counted once in each tree */
};

/* Reads the snapshot with this number, or PPS_ALL_SNAPSHOTS. */
struct tree_outcome trees_read(struct tree_history *history, const pps_options *options,
                               bool as_pipe, uint64_t number);
bool trees_are_whole(const struct tree_outcome *outcome);

#endif
