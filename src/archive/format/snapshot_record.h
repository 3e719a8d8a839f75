/* The payloads of snapshot records and index records. */
#ifndef PPS_ARCHIVE_FORMAT_SNAPSHOT_RECORD_H
#define PPS_ARCHIVE_FORMAT_SNAPSHOT_RECORD_H

#include "archive/format/format.h"
#include "dedup/chunk_index.h"
#include "pps.h"
#include "util/buffer.h"

struct pps_snapshot {
    uint64_t number;
    uint64_t base; /* the snapshot whose tree the manifest changes; 0: it gives the whole tree */
    int64_t time;
    uint64_t first_index, count;   /* of its manifest's entries */
    uint64_t position;             /* how many bytes the blocks before it store */
    uint64_t entries, files, size; /* of its tree */
    char label[MAX_LABEL_SIZE + 1];
    uint64_t added; /* not in the record */
    /* Only in a folder archive. */
    char id[33];
    const char *host;  /* or null */
    const char *paths; /* each followed by a NUL */
    size_t paths_size;
};

void pps_snapshot_store(const pps_snapshot *snapshot, struct buffer *payload);
/* False where a rule is broken. */
bool pps_snapshot_load(pps_snapshot *snapshot, const struct buffer *payload);

/* Adds a chunk, which must start where the payload's last one ends, if it has any. */
void pps_index_store_chunk(const struct chunk *chunk, struct buffer *payload);
/* Reads the chunk after this one, or the first for all zeros. False where a rule is broken. */
bool pps_index_load_chunk(struct chunk *chunk, struct cursor *payload);

#endif
