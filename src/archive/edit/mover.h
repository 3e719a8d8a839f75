/* Takes stored bytes and runs from an archive to its rewritten copy. */
#ifndef PPS_ARCHIVE_EDIT_MOVER_H
#define PPS_ARCHIVE_EDIT_MOVER_H

#include "archive/edit/relocation.h"
#include "archive/read/reader.h"
#include "archive/write/writer.h"

enum {
    MOVER_STEP = 64 << 10
};

struct mover {
    pps_writer *writer;
    pps_reader *reader;
    struct relocation relocation;
    size_t decoded; /* 0, or one more than the block that was last read */
    uint8_t step[MOVER_STEP];
};

/* Gives a failure of the reader's to the writer. */
pps_status pps_mover_from_reader(struct mover *mover, pps_status status);

/* Comes before a block is decoded, since a memory limit has room for one side's model only. */
void pps_mover_make_room(struct mover *mover, size_t block);
/* Stores the slice's bytes as new ones; or while the filler adopts, counts them as such. */
pps_status pps_mover_store(struct mover *mover, const struct slice *slice);
/* Adds copies of these old bytes. Those that have no place yet are stored instead. */
pps_status pps_mover_copy(struct mover *mover, struct extent extent);
/* Whether pps_mover_copy would store any. */
bool pps_mover_lacks(const struct mover *mover, struct extent extent);

#endif
