/* Where a writer's records go: a new archive, or the end of one that is added to in place. */
#ifndef PPS_ARCHIVE_WRITE_RECORD_WRITER_H
#define PPS_ARCHIVE_WRITE_RECORD_WRITER_H

#include "archive/format/record.h"

struct output {
    struct port port;
    struct port spool; /* a copy, where recovery records need one to read back */
    uint64_t start;    /* of this writer's bytes */
    uint64_t position;
    unsigned recovery;  /* percent to add at the end */
    unsigned inherited; /* the most that an archive copied or added to had */
    bool appending;
    bool begun; /* the stream has been changed */
    bool committed;
    bool lapsed; /* see pps_writer_protection_lapsed */
};

/* Finds the end of the archive in the port, and counts its entries. Changes nothing. */
pps_status pps_output_find_end(struct output *output, uint64_t *entries);
/* Comes before the first write, and sets `position`. */
pps_status pps_output_begin(struct output *output);
pps_status pps_output_write(struct output *output, const void *data, size_t size);
/* Whether what has been written to a new archive can be read again from the port. */
pps_status pps_output_reads_back(struct output *output, bool *readable);
pps_status pps_output_finish(struct output *output);
/* Takes back an append that was not finished. */
void pps_output_close(struct output *output);

#endif
