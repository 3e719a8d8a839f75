/* The stored names at and below which a snapshot keeps what the last one had, since it cannot be
 * read. Each has the path that the user would give for it, so that exclusions still apply
 * below it. */
#ifndef PPS_DISK_SCAN_KEPT_NAMES_H
#define PPS_DISK_SCAN_KEPT_NAMES_H

#include "pps.h"
struct kept_names;

/* Null when out of memory. */
struct kept_names *kept_names_new(void);
/* Accepts null. */
void kept_names_free(struct kept_names *names);
/* False when out of memory. */
bool kept_names_add(struct kept_names *names, const char *stored, const char *given);
/* As `excluded` of the scan's options. */
typedef bool (*exclusion_fn)(void *context, const char *path);
/* Tells the writer. The names and the context must last until it is finished. */
pps_status kept_names_hand_over(struct kept_names *names, exclusion_fn excluded, void *context,
                                pps_writer *writer);

#endif
