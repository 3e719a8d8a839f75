/* Those limits of format-spec/container.md to which entries and options are held. */
#ifndef PPS_ARCHIVE_BASE_LIMITS_H
#define PPS_ARCHIVE_BASE_LIMITS_H

enum {
    MAX_TEXT_SIZE = 1 << 20, /* of a path, any other text, or an attribute's value */
    MAX_HOLES = 1 << 20,
    MAX_ENTRY_METADATA = 8 << 20,
    MAX_BLOCK_SIZE = 1 << 28,
    MAX_RECOVERY_PERCENT = 100
};

#endif
