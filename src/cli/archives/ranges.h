/* Members, or a range of each, on their way to standard output in any order. */
#ifndef PPS_CLI_ARCHIVES_RANGES_H
#define PPS_CLI_ARCHIVES_RANGES_H

#include "cli/archives/source.h"
#include "disk/common/visit.h"

typedef ARRAY(uint64_t) index_array;

/* How far ahead of a reading it pays to have blocks decoded. */
uint64_t ranges_read_ahead(const struct arguments *arguments);

/* Writes the entries that have these indices, as far as --offset and --length say. `selection` must
 * take them all. Losses among the names are left for an earlier pass to report. */
void ranges_print(struct source *source, struct selection selection, const index_array *indices);

#endif
