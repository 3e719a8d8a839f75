/* What the walk's steps share: finding (walk.c), ordering, writing and removing. */
#ifndef PPS_DISK_SCAN_WALK_STATE_H
#define PPS_DISK_SCAN_WALK_STATE_H

#include "disk/scan/digest.h"
#include "disk/scan/tree.h"
#include "disk/scan/walk.h"

/* Files that are not to be archived. */
struct avoided {
    struct buffer files; /* a struct stat for each */
    struct key folder;   /* where an archive that does not exist yet will appear */
    struct buffer leaf;  /* and under which name */
    bool noted;
};

struct turn {
    uint32_t node;
    uint32_t position; /* before similar files were grouped */
    uint32_t group;
};

/* A name that was listed and is yet to be looked at. */
struct pending {
    size_t name;
    uint64_t inode;
    uint32_t parent;
    bool is_tag;            /* stored even where it is excluded */
    bool is_future_archive; /* it has no name until it is whole, but deserves the note */
};

enum receipt_kind {
    RECEIPT_NONE, /* it was not stored whole */
    RECEIPT_FILE, /* of any other type than a folder */
    RECEIPT_FOLDER
};

/* What a node was when it was stored. */
struct receipt {
    struct key identity;
    struct key contents;
    enum receipt_kind kind;
    bool has_other_names;
};

struct walk {
    struct walk_options options;
    const struct observer *observer;
    struct tree tree;
    struct spelling path; /* of the node at hand */
    pps_entry *entry;
    struct digest_secret secret;
    char *renamed;            /* the last result of walk_rename */
    struct buffer plain_name; /* room for walk_name_key */

    struct buffer base; /* the folder that paths start from */
    struct buffer pending;
    struct buffer ancestors;
    struct buffer tags;
    struct table linked; /* files that may have further names */
    struct avoided avoided;
    bool noted_slash, noted_parent;

    uint32_t entry_count;
    uint64_t total_size;
    bool no_recursion;
    bool has_links;
    struct turn *turns;       /* the entries, in the order of writing */
    struct receipt *receipts; /* one for each node; null unless they are removable */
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

static inline enum severity walk_read_severity(const struct walk *walk)
{
    return walk->options.ignore_failed_read ? SEVERITY_NOTE : SEVERITY_WARNING;
}

/* walk.c */
pps_status walk_out_of_memory(const struct walk *walk);
/* These say that the node at hand is left out or incomplete. Lack of memory alone stops the walk.
 */
void walk_failed_read(const struct walk *walk, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
pps_status walk_warn(const struct walk *walk, const char *action, int error);

/* walk_avoid.c */
/* Whether the name at hand is the archive's, which gets a note. `status` is null where it has none.
 */
bool walk_meets_archive(struct walk *walk, struct pending pending, const struct stat *status);

/* walk_list.c */
void walk_push(struct walk *walk, const char *name, struct pending pending);
/* The tag in the folder at hand, or null. */
const struct tag *walk_find_tag(struct walk *walk);
/* Puts the names in the folder at hand on the pending stack. */
pps_status walk_list(struct walk *walk, uint32_t node, const struct stat *status);

/* walk_entry.c */
/* `text` as it is stored, valid until the next call. Null where memory has run out. */
const char *walk_rename(struct walk *walk, enum transform_scope scope, const char *text);
/* A key that paths share if they are extracted to one place. False where memory has run out. */
bool walk_name_key(struct walk *walk, const struct spelling *path, struct key *key);
/* Fills the walk's entry with the stored path and with what `status` tells. */
pps_status walk_describe(struct walk *walk, const struct stat *status);
/* Gives the entry the target of the symbolic link. Returns 0 or an errno value. */
int walk_read_target(struct walk *walk, const struct place *place);
/* Tells the observer that work on the entry starts. */
pps_status walk_announce(struct walk *walk);

/* walk_remove.c */
/* All of the receipt but the contents, for the file that the walk's entry describes. */
struct receipt walk_make_receipt(const struct walk *walk, const struct place *place,
                                 const struct stat *status);

#endif
