/* The files that are in the archive and may have further names. */
#ifndef PPS_DISK_SCAN_HARD_LINKS_H
#define PPS_DISK_SCAN_HARD_LINKS_H

#include "disk/common/key_map.h"

/* Where a file was stored. */
struct first_name {
    uint32_t node;
    uint32_t entry;
};

/* Starts as all zeros. The functions that add to it return false when memory runs out. */
struct hard_links {
    struct key_map files;   /* to their first names */
    struct key_map holders; /* from each of those to the file that has it now, by first node */
};

bool hard_links_add(struct hard_links *self, struct key file, struct key name,
                    struct first_name first);
bool hard_links_find(const struct hard_links *self, struct key file, struct first_name *first);

/* A later entry can take a first name away, and a link to that name would then reach the wrong
 * file. `node` is the first one of the entry's file. */
bool hard_links_note_name(struct hard_links *self, struct key name, uint32_t node);
bool hard_links_still_holds(const struct hard_links *self, struct key name, uint32_t node);

void hard_links_free(struct hard_links *self);

#endif
