/* A path without the parts that a script changes from run to run, such as a date. Paths of one
 * shape are likely to be one job's. */
#ifndef PPS_CLI_SELECTION_NAME_SHAPE_H
#define PPS_CLI_SELECTION_NAME_SHAPE_H

#include <stdint.h>

enum name_form {
    NAME_EXACT,
    NAME_UNDATED, /* exact up to its first full date, and a shape from there on */
    NAME_SHAPE,   /* without numbers, hashes, names of months and days, and mktemp's letters */
    NAME_FORM_COUNT
};

/* A path that has nothing to leave out gives the same hash in every form. */
uint64_t name_hash(const char *path, enum name_form form);

#endif
