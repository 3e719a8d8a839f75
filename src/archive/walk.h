/* Walks an archive's records from block to block, around any damage. */
#ifndef PPS_ARCHIVE_WALK_H
#define PPS_ARCHIVE_WALK_H

#include "archive/metadata.h"
#include "archive/scanner.h"

struct walk {
    struct scanner scanner;
    struct buffer payload;
    bool started;
    uint64_t next_index;
    bool open;             /* the last block was unfinished */
    bool damaged;          /* since the last block */
    uint64_t damage_at;    /* the first byte of that */
    bool harmless;         /* all of that lies in records that hold no entries */
    struct failure detour; /* damage since the last block that hid no record */
    bool follows;          /* nothing was lost between the last two blocks */
    unsigned recovery;     /* the highest percent seen */
    uint64_t protected_end, protected_size;
    uint64_t size, unfinished; /* known at the end */
};

void pps_walk_free(struct walk *walk);

/* Loads the next sound entries record, or returns PPS_END. Either way `loss` says what was lost
 * on the way there, if anything. */
pps_status pps_walk_next(struct walk *walk, struct crew *crew, struct metadata *metadata,
                         uint64_t *offset, struct failure *loss);
/* Goes to a block that has been passed before. */
void pps_walk_move(struct walk *walk, const struct block_head *head, uint64_t offset);

/* From the entries record at `offset`, which is unfinished, looks ahead to where its last entry
 * ends, and adds up the bytes on the way. `*carried` is PPS_UNKNOWN where damage hides that. */
pps_status pps_walk_look_ahead(const struct walk *walk, uint64_t offset, int64_t *carried,
                               uint32_t *crc);

#endif
