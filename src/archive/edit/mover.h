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
    uint8_t step[MOVER_STEP];
};

/* Gives a failure of the reader's to the writer. */
pps_status pps_mover_from_reader(struct mover *mover, pps_status status);

/* Stores the slice's bytes as new ones; or while the filler adopts, counts them as such. */
pps_status pps_mover_store(struct mover *mover, const struct slice *slice);
/* Adds copies of these old bytes. Those that have no place yet are stored instead. */
pps_status pps_mover_copy(struct mover *mover, struct extent extent);
/* Whether pps_mover_copy would store any. */
bool pps_mover_lacks(const struct mover *mover, struct extent extent);

#endif
