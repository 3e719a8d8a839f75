/* The container's constants and limits, as format-spec/container.md gives them. */
#ifndef PPS_ARCHIVE_FORMAT_FORMAT_H
#define PPS_ARCHIVE_FORMAT_FORMAT_H

#include "archive/base/limits.h"

#include <stdbool.h>
#include <stdint.h>

enum {
    FORMAT_VERSION = 1,
    SIGNATURE_SIZE = 10,
    RECORD_HEADER_SIZE = 19
};

enum record_type {
    RECORD_ENTRIES = 1,
    RECORD_CONTENTS = 2,
    RECORD_END = 3,
    RECORD_END_PENDING = 4,    /* an append has begun: what follows is no part of the archive */
    RECORD_JOINT = 5,          /* was an end, until an append finished */
    RECORD_MAPPED_ENTRIES = 6, /* entries whose contents may be copies, or unwrapped */
    RECORD_DATA = 7,           /* the head of a snapshot's block, which has no entries */
    RECORD_MANIFEST = 8,       /* a snapshot's entries, which have no block */
    RECORD_SNAPSHOT = 9,
    RECORD_KEY = 10,
    RECORD_SEALED = 11,
    RECORD_LAST_SEALED = 12,
    /* A cover record in an encrypted archive, which has no skippable ones. */
    RECORD_OUTER_COVER = 13,
    RECORD_FILE_HEAD = 16, /* these two are only in the files of a folder archive */
    RECORD_FILE_ITEM = 17,
    RECORD_SKIPPABLE = 0x80,
    RECORD_RECOVERY = RECORD_SKIPPABLE | 1,
    RECORD_INDEX = RECORD_SKIPPABLE | 2,
    RECORD_REPAIR = RECORD_SKIPPABLE | 3, /* repair has done what it can about the damage */
    RECORD_COVER = RECORD_SKIPPABLE | 4   /* a recovery record for several small parts */
};

/* Whether the record starts a block of a plain archive. */
static inline bool is_entries_record(uint8_t type)
{
    return type == RECORD_ENTRIES || type == RECORD_MAPPED_ENTRIES;
}

/* Whether the record belongs only in an archive of snapshots. */
static inline bool is_snapshot_record(uint8_t type)
{
    return type == RECORD_DATA || type == RECORD_MANIFEST || type == RECORD_SNAPSHOT;
}

/* Whether the record belongs only in an encrypted archive. */
static inline bool is_encryption_record(uint8_t type)
{
    return type >= RECORD_KEY && type <= RECORD_OUTER_COVER;
}

static inline bool is_cover_record(uint8_t type)
{
    return type == RECORD_COVER || type == RECORD_OUTER_COVER;
}

/* Whether the record holds a parity sector. */
static inline bool is_parity_record(uint8_t type)
{
    return type == RECORD_RECOVERY || is_cover_record(type);
}

static inline bool starts_block(uint8_t type)
{
    return is_entries_record(type) || type == RECORD_DATA;
}

static inline bool is_supported_record(uint8_t type)
{
    return (type >= RECORD_ENTRIES && type <= RECORD_OUTER_COVER) || type >= RECORD_SKIPPABLE;
}

/* Of entries and of stored bytes. It leaves room to count on without overflow. */
#define MAX_COUNT (UINT64_C(1) << 62)

enum {
    MAX_BLOCK_ENTRIES = 1 << 16,
    MAX_BLOCK_RUNS = 1 << 20,
    MAX_WRAPPERS = 0xFFFF,
    MAX_LABEL_SIZE = 255,
    MAX_BLOCK_METADATA = 16 << 20, /* all columns, decoded */
    MAX_RECORD_SIZE = 17 << 20     /* but for contents */
};

#endif
