/* Files whose presence marks a folder as one to leave out. */
#ifndef PPS_DISK_SCAN_TAG_H
#define PPS_DISK_SCAN_TAG_H

#include <stdbool.h>

/* What is stored of a folder that has the tag. */
enum tag_effect {
    TAG_KEEPS_TAG, /* the folder and the tag */
    TAG_KEEPS_FOLDER,
    TAG_KEEPS_NOTHING
};

struct exclusion_tag {
    const char *name;     /* not copied */
    bool needs_signature; /* the file must start as that of a cache does */
    enum tag_effect effect;
};

/* The tag of the Cache Directory Tagging Specification. */
struct exclusion_tag tag_for_caches(enum tag_effect effect);

/* As in GNU tar, a tag that cannot be opened is none. */
bool tag_is_in(const struct exclusion_tag *tag, int folder);

#endif
