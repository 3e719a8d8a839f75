/* What the scan's steps share: finding (scan.c), ordering, writing and removing. */
#ifndef PPS_DISK_SCAN_SCAN_STATE_H
#define PPS_DISK_SCAN_SCAN_STATE_H

#include "disk/scan/digest.h"
#include "disk/scan/scan.h"
#include "disk/scan/tree.h"

/* Files that are not to be archived. */
struct avoided {
    struct buffer files; /* a struct stat for each */
    struct key folder;   /* where an archive that does not exist yet will appear */
    struct buffer leaf;  /* and under which name */
    bool noted;
};

struct write_slot {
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

enum stored_kind {
    STORED_NONE, /* it was not stored whole */
    STORED_FILE, /* of any other type than a folder */
    STORED_FOLDER
};

/* What a node was when it was stored. */
struct stored_state {
    struct key identity;
    struct key contents;
    enum stored_kind kind;
    bool has_other_names;
};

struct disk_scan {
    struct scan_options options;
    const pps_options *writer_options; /* from scan_prepare on */
    const struct observer *observer;
    struct tree tree;
    struct node_path path; /* of the node at hand */
    pps_entry *entry;
    struct digest_secret secret;
    char *renamed;            /* the last result of scan_rename */
    struct buffer plain_name; /* room for scan_name_key */

    struct buffer base; /* the folder that paths start from */
    struct buffer pending;
    struct buffer ancestors;
    struct buffer tags;
    struct hash_table linked; /* files that may have further names */
    struct avoided avoided;
    struct buffer unread; /* stored names, each with its terminator, that a snapshot is to keep */
    bool noted_slash, noted_parent;

    uint32_t entry_count;
    uint64_t total_size;
    int64_t newest_time;
    bool no_recursion;
    bool has_links;
    struct write_slot *slots;           /* the entries, in the order of writing */
    struct stored_state *stored_states; /* one for each node; null unless they are removable */
};

static inline struct key key_of_file(const struct stat *status)
{
    return (struct key){status->st_ino, status->st_dev};
}

/* Where links are followed, any file can be met twice. */
static inline bool scan_may_be_linked(const struct disk_scan *scan, const struct stat *status)
{
    return !S_ISDIR(status->st_mode) && (status->st_nlink > 1 || scan->options.follow_links);
}

static inline enum severity scan_read_severity(const struct disk_scan *scan)
{
    return scan->options.ignore_failed_read ? SEVERITY_NOTE : SEVERITY_WARNING;
}

/* scan.c */
pps_status scan_out_of_memory(const struct disk_scan *scan);
/* These say that the node at hand is left out or incomplete. Lack of memory alone stops the scan.
 */
void scan_failed_read(const struct disk_scan *scan, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
pps_status scan_warn(struct disk_scan *scan, const char *action, int error);
/* In a snapshot: lets the node at hand, and all below it, keep their last versions. */
pps_status scan_keep(struct disk_scan *scan);

/* scan_avoid.c */
/* Whether the name at hand is the archive's, which gets a note. `status` is null where it has none.
 */
bool scan_meets_archive(struct disk_scan *scan, struct pending pending, const struct stat *status);

/* scan_list.c */
void scan_push(struct disk_scan *scan, const char *name, struct pending pending);
/* The tag in the folder at hand, or null. */
const struct exclusion_tag *scan_find_tag(struct disk_scan *scan);
/* Puts the names in the folder at hand on the pending stack. */
pps_status scan_list(struct disk_scan *scan, uint32_t node, const struct stat *status);

/* scan_order.c */
/* Puts similar files together, if the options ask for that. */
pps_status scan_group(struct disk_scan *scan);

/* scan_entry.c */
/* `text` as it is stored, valid until the next call. Null where memory has run out. */
const char *scan_rename(struct disk_scan *scan, enum transform_scope scope, const char *text);
/* A key that paths share if they are extracted to one place. False where memory has run out. */
bool scan_name_key(struct disk_scan *scan, const struct node_path *path, struct key *key);
/* Fills the scan's entry with the stored path and with what `status` tells. */
pps_status scan_describe(struct disk_scan *scan, const struct stat *status);
/* Gives the entry the target of the symbolic link. Returns 0 or an errno value. */
int scan_read_target(struct disk_scan *scan, const struct file_ref *place);
/* Tells the observer that work on the entry starts. */
pps_status scan_announce(struct disk_scan *scan);

/* scan_remove.c */
/* All of the state but the contents, for the file that the scan's entry describes. */
struct stored_state scan_stored_state(const struct disk_scan *scan, const struct file_ref *place,
                                      const struct stat *status);

#endif
