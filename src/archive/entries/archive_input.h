/* An archive that is open for reading. This puts the layers below together: storage, a walker, the
 * unsealing and a second walker if it is encrypted, and the scanner that fills table, store and
 * catalog. Entry handles, the sequential readers and the upkeep are all its clients. */
#ifndef PPS_ARCHIVE_ENTRIES_ARCHIVE_INPUT_H
#define PPS_ARCHIVE_ENTRIES_ARCHIVE_INPUT_H

#include "archive/base/options.h"
#include "archive/blocks/block_scanner.h"
#include "archive/entries/catalog.h"
#include "archive/folder/placement.h"
#include "archive/sealing/unsealer.h"

/* The parts, which are the input's own. */
struct archive_input {
    const pps_options *options;
    struct failure *failure; /* of the one who walks through the archive */
    struct memory_budget *budget;
    struct progress *progress;
    struct workers *workers;
    struct block_table *table;
    struct block_store *store;
    struct catalog *catalog;
    /* These two are of the inner archive once an encrypted one is unlocked. */
    struct walker *walker;
    struct block_scanner *scanner;
    /* A folder archive has these, and its walker and scanner meet nothing. */
    struct folder *folder;
    struct placement *placement; /* null until it is placed */
};

enum input_flags {
    INPUT_SALVAGES = 1 << 0,    /* a sector that cannot be read is damage, and no failure */
    INPUT_FEEDS_PLAIN = 1 << 1, /* it goes into a plain archive, so an encrypted one is refused */
    INPUT_KEEPS_ADDRESSES = 1 << 2, /* a folder's blocks are never placed */
    INPUT_MAY_BE_EMPTY = 1 << 3,    /* a folder without files is a new archive */
};

/* Whose contents a reader will want, as pps_reader_expect says it. */
struct expectation {
    bool is_set;
    pps_select_fn select; /* null: everyone's */
    void *context;
};

/* Copies the options. The storage must outlive the input. Null when out of memory. */
struct archive_input *pps_archive_input_new(struct storage *storage, const pps_options *options,
                                            enum input_flags flags, struct failure *failure);
/* Accepts null. */
void pps_archive_input_free(struct archive_input *input);

/* As pps_reader_unlock. */
pps_status pps_archive_input_unlock(struct archive_input *input);
/* Unlocks, and finds out what the archive holds. It comes before the first block. */
pps_status pps_archive_input_probe(struct archive_input *input, enum archive_kind *kind);
/* For a folder that is unlocked: fills the block table, unless that has been done. */
pps_status pps_archive_input_place(struct archive_input *input);
/* From here on the blocks are scanned as with PPS_OPTION_CHECK. */
void pps_archive_input_start_checks(struct archive_input *input);
/* As pps_block_scanner_next. It also enters the block's entries in the catalog. */
pps_status pps_archive_input_next(struct archive_input *input, struct metadata *metadata,
                                  struct scanned_block *block);
/* Only enters a scanned block's entries in the catalog, for a caller that runs its own scanner. */
pps_status pps_archive_input_enter(struct archive_input *input, struct metadata *metadata,
                                   const struct scanned_block *block);
/* The memory that the table, the catalog and the list of a history's records take. */
uint64_t pps_archive_input_memory(const struct archive_input *input);

/* Of the outer archive, where there are two. */
const struct walk_totals *pps_archive_input_totals(const struct archive_input *input);
bool pps_archive_input_is_seekable(const struct archive_input *input);
bool pps_archive_input_is_encrypted(const struct archive_input *input);
/* Null unless it is encrypted. */
const struct sealed_state *pps_archive_input_sealing(const struct archive_input *input);

/* These two return PPS_ERROR_DAMAGED once each, if there is such damage and it has not been told.
 */
pps_status pps_archive_input_tell_outer_damage(struct archive_input *input);
pps_status pps_archive_input_tell_bad_sector(struct archive_input *input);

/* The rest are for after the end. */

/* Whether blocks of entries, or snapshots, may be lost after the last one found. */
bool pps_archive_input_lost_tail(const struct archive_input *input);
/* Whether a repair record stands after all the damage that the walk has met. */
bool pps_archive_input_is_repaired(const struct archive_input *input);

#endif
