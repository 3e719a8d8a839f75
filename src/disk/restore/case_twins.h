/* Names that differ only in case, and so are one name on a file system that folds case. The
 * spelling finds the candidates, and the disk then tells whether it takes them for one. */
#ifndef PPS_DISK_RESTORE_CASE_TWINS_H
#define PPS_DISK_RESTORE_CASE_TWINS_H

#include "disk/files/folders.h"

#include <locale.h>

/* Starts as all zeros. */
struct case_twins {
    struct key_map spellings; /* from a folded path to the caller's number for its last twin */
    struct buffer folded;
    locale_t locale; /* for what is not ASCII */
    bool tried_locale;
};

/* Folds `path`, which the next three functions then work on. False means that memory ran out. */
bool case_twins_take(struct case_twins *self, const char *path);
const char *case_twins_folded(const struct case_twins *self);
/* A path that is in lower case is kept only once it has a twin in the table, so where this finds
 * nothing the caller looks for the folded path itself. */
bool case_twins_find(const struct case_twins *self, uint64_t *number);
bool case_twins_add(struct case_twins *self, const char *path, uint64_t number);

/* Whether two different paths that fold alike are one name on disk. */
bool case_twins_coincide(struct folders *folders, size_t trusted, const char *a, const char *b);

void case_twins_free(struct case_twins *self);

#endif
