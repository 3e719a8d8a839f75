/* Splits archives that were joined end to end, as by cat, so that each gets a reader of its own. */
#ifndef PPS_CLI_SERIES_H
#define PPS_CLI_SERIES_H

#include "archive/record.h"

struct series {
    const pps_stream *whole;
    uint64_t position; /* in the current archive */
    uint64_t header;   /* where its next record starts; UINT64_MAX once damage hides that */
    bool at_end;       /* that "record" is whatever follows the archive */
    bool continues;    /* with another archive */
    uint8_t held[RECORD_HEADER_SIZE];
    size_t held_size, held_passed;
};

struct series series_start(const pps_stream *whole);
/* A pps_read_fn, whose input ends where another archive starts. Damage and any other trailing
 * bytes are passed on, for the reader to report. */
int series_read(void *series, void *data, size_t size, size_t *delivered);
/* Moves on to the next archive, if the current one has been read up to it. */
bool series_next(struct series *series);

#endif
