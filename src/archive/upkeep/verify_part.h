/* Checks one part of an archive, so that several runs together read all of it.
 *
 * Blocks and recovery records are dealt out among the parts by their checksums, which stay the same
 * when the archive grows or is pruned between two runs. A few blocks would be dealt unevenly that
 * way, so those go by their numbers. Every part reads the names and the index.
 *
 * A file may lie in the blocks of several parts, so no file's CRC is checked. A block is held to
 * its checksum, must decode, and in a history must give the chunks that the index names. */
#ifndef PPS_ARCHIVE_UPKEEP_VERIFY_PART_H
#define PPS_ARCHIVE_UPKEEP_VERIFY_PART_H

#include "archive/base/part.h"
#include "archive/reading/sequential_reader.h"

/* The reader must be new, lack PPS_OPTION_CHECK, and be over `storage`, which must be seekable.
 * Stops at the first failure, and leaves it to pps_verify to tell what is lost. */
pps_status pps_verify_part(struct sequential_reader *reader, struct storage *storage,
                           struct check_part part, bool decodes);

#endif
