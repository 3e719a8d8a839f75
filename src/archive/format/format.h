/* The container's constants and limits, as format-spec/container.md gives them. */
#ifndef PPS_ARCHIVE_FORMAT_FORMAT_H
#define PPS_ARCHIVE_FORMAT_FORMAT_H

enum {
    FORMAT_VERSION = 1,
    SIGNATURE_SIZE = 10,
    RECORD_HEADER_SIZE = 19
};

enum record_type {
    RECORD_ENTRIES = 1,
    RECORD_CONTENTS = 2,
    RECORD_END = 3,
    RECORD_END_PENDING = 4, /* an append has begun: what follows is no part of the archive */
    RECORD_JOINT = 5,       /* was an end, until an append finished */
    RECORD_SKIPPABLE = 0x80,
    RECORD_RECOVERY = RECORD_SKIPPABLE | 1
};

enum {
    MAX_TEXT_SIZE = 1 << 20, /* of a path, any other text, or an attribute's value */
    MAX_HOLES = 1 << 20,
    MAX_ENTRY_METADATA = 8 << 20,
    MAX_BLOCK_ENTRIES = 1 << 16,
    MAX_BLOCK_METADATA = 16 << 20, /* all columns, decoded */
    MAX_RECORD_SIZE = 17 << 20,    /* but for contents */
    MAX_RECOVERY_PERCENT = 100
};

#endif
