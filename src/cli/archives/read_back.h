/* Reads back what a command has written, for --verify and repack. The writer took each entry's CRC
 * from the bytes that it was given, so a decoding that meets the CRC has tested the coders, the
 * encryption and the medium. Functions here return false after a report. */
#ifndef PPS_CLI_ARCHIVES_READ_BACK_H
#define PPS_CLI_ARCHIVES_READ_BACK_H

#include "cli/listing/reporter.h"
#include "disk/files/write_log.h"

/* What has been added to an archive in place. */
struct addition {
    int fd;
    struct write_log bytes;
    uint64_t snapshot;     /* its number, or 0 in a plain archive */
    uint64_t first, count; /* of the entries */
};

/* Makes the next reads of the file come from the medium. */
bool read_back_prepare(const struct reporter *reporter, int fd);
/* Checks a new archive as verify does. */
bool read_back_all(const struct reporter *reporter, pps_stream *stream);
/* Checks the new bytes, and decodes the new entries or the whole of the new snapshot. Older damage
 * counts only where these depend on it. */
bool read_back_addition(const struct reporter *reporter, pps_stream *stream,
                        struct addition *addition);

/* For a folder archive, whose files stay whatever this finds. It reads the snapshot that was taken,
 * or for null everything. */
bool read_back_folder(const struct reporter *reporter, pps_stream *stream,
                      const pps_snapshot *taken);

#endif
