/* Turns an entry's stored bytes into its contents, and checks them. */
#ifndef PPS_ARCHIVE_READ_CONTENTS_READER_H
#define PPS_ARCHIVE_READ_CONTENTS_READER_H

#include "archive/read/stored_reader.h"
#include "unwrap/rewrapper.h"

struct contents_reader {
    struct stored_reader stored;
    struct rewrapper *rewrapper; /* made when an entry first needs it */
    bool form_failed;            /* reading the unwrapped form has failed, with words of its own */
    uint64_t done;
    uint32_t crc;
};

void pps_contents_reader_free(struct contents_reader *contents);

/* Turns to the entry that has this index in the catalog. */
void pps_contents_reader_open(struct contents_reader *contents, uint64_t index, bool leads);
/* As pps_reader_read, for a size above 0. */
pps_status pps_contents_reader_read(struct contents_reader *contents, uint8_t *data, size_t size,
                                    size_t *delivered);

#endif
