/* Walks an archive from block to block, around any damage. It enters each block in the table, hands
 * its contents to the store, notes where the records of snapshots lie, and says what was lost. */
#ifndef PPS_ARCHIVE_BLOCKS_BLOCK_SCANNER_H
#define PPS_ARCHIVE_BLOCKS_BLOCK_SCANNER_H

#include "archive/blocks/block_store.h"

struct block_scanner;

enum archive_kind {
    ARCHIVE_UNDECIDED,
    ARCHIVE_OF_ENTRIES,
    ARCHIVE_OF_SNAPSHOTS
};

struct scanned_block {
    size_t number;
    bool is_new;         /* the table did not have it */
    bool follows;        /* nothing was lost since the block before it */
    bool follows_mark;   /* a loss mark stands between the two */
    struct failure loss; /* before it, or in it */
};

/* A manifest, snapshot or index record, which is loaded once it is known to be needed. */
struct history_record {
    uint8_t type;
    bool follows_loss; /* a snapshot record may be lost between the last one and this */
    uint64_t found_at;
    struct payload_ref payload;
    uint64_t passed; /* bytes of blocks and such records, up to its end */
    uint64_t stored; /* where the last block before it ends */
};

typedef ARRAY(struct history_record) history_record_array;

/* What a scanner works with. All of it must outlive the scanner. */
struct scanner_setup {
    struct walker *walker; /* whose failures go to `failure` too */
    struct block_table *table;
    struct block_store *store;
    struct workers *workers;
    bool checks; /* as PPS_OPTION_CHECK */
    struct failure *failure;
    bool is_strict; /* any damage ends the scan with a loss, and no block is entered after it */
};

/* Null when out of memory. */
struct block_scanner *pps_block_scanner_new(const struct scanner_setup *setup);
/* Accepts null. */
void pps_block_scanner_free(struct block_scanner *scanner);
/* From here on it is as if `checks` had been set. */
void pps_block_scanner_start_checks(struct block_scanner *scanner);

struct probe {
    enum archive_kind kind;
    bool is_encrypted; /* the walker stands at the record that shows it */
    bool is_plain;     /* both are false where damage leaves no record that tells */
};

/* Reads just far enough to tell what the archive holds. */
pps_status pps_block_scanner_probe(struct block_scanner *scanner, struct probe *probe);

/* Finds the next block, or returns PPS_END. Either way `block->loss` says what was lost on the way,
 * if anything. `metadata` gets the block's entries; with null, columns are not decoded. */
pps_status pps_block_scanner_next(struct block_scanner *scanner, struct metadata *metadata,
                                  struct scanned_block *block);
/* One of these two follows each block. The first has the store receive its contents. The second
 * passes them unread, and returns a loss, with no message, where they are not in their place. */
pps_status pps_block_scanner_take_contents(struct block_scanner *scanner,
                                           struct scanned_block *block, uint32_t wanted);
pps_status pps_block_scanner_skip_contents(struct block_scanner *scanner,
                                           const struct scanned_block *block);
/* Goes back to a block of the table. The storage must be seekable. */
void pps_block_scanner_move(struct block_scanner *scanner, size_t block);

/* Whether damage has been met that no block has been told of yet. */
bool pps_block_scanner_met_damage(const struct block_scanner *scanner);
/* After the end: whether blocks of entries, or snapshots, may be lost after the last one found. */
bool pps_block_scanner_lost_tail(const struct block_scanner *scanner);
const history_record_array *pps_block_scanner_history(const struct block_scanner *scanner);

#endif
