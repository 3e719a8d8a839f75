/* The options by which extract and diff find an entry's place on disk. */
#ifndef PPS_CLI_OPTIONS_RENAMING_H
#define PPS_CLI_OPTIONS_RENAMING_H

#include "cli/options/arguments.h"
#include "disk/common/naming.h"

struct renaming {
    struct naming naming;
    char *top_level; /* of --one-top-level, or null */
    char *root;
};

/* Ends the program where --one-top-level has no folder, and the archive's name gives none. */
void renaming_read(struct renaming *self, const struct arguments *arguments);
/* Where paths start after -C has led to `folder`, which may be null. Valid until the next call. */
const char *renaming_root(struct renaming *self, const char *folder);
void renaming_free(struct renaming *self);

#endif
