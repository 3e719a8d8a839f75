/* What the files that are open on one reader share: the tree of names, the input, and the entries
 * that have been rebuilt. The tree is filled from one pass of the sequential reader, which decodes
 * no contents, and which tells of damage as it does to any caller. */
#ifndef PPS_ARCHIVE_RANDOM_RANDOM_READER_H
#define PPS_ARCHIVE_RANDOM_RANDOM_READER_H

#include "archive/random/name_tree.h"
#include "archive/random/rebuilt_entries.h"
#include "archive/reading/sequential_reader.h"

struct random_reader;

/* The sequential reader must outlive it. Null when out of memory. */
struct random_reader *pps_random_reader_new(struct sequential_reader *entries);
/* Accepts null. */
void pps_random_reader_free(struct random_reader *reader);

/* As pps_reader_index_selected. */
pps_status pps_random_reader_index(struct random_reader *reader, pps_select_fn select,
                                   void *context);
/* Null until that has succeeded. The rest are for after that, and for any thread. */
const struct name_tree *pps_random_reader_tree(const struct random_reader *reader);

struct shared_input *pps_random_reader_input(const struct random_reader *reader);
struct rebuilt_entries *pps_random_reader_rebuilt(const struct random_reader *reader);
/* Whether entries may be missing from the tree. */
bool pps_random_reader_met_loss(const struct random_reader *reader);
/* The tree's place for the snapshot of this number, or for 0 the newest. */
pps_status pps_random_reader_find_snapshot(const struct random_reader *reader, uint64_t number,
                                           uint32_t *place, struct failure *failure);

#endif
