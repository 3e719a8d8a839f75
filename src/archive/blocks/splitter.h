/* Decides where blocks end, from the input and the options alone. */
#ifndef PPS_ARCHIVE_BLOCKS_SPLITTER_H
#define PPS_ARCHIVE_BLOCKS_SPLITTER_H

#include "archive/base/options.h"
#include "codec/plan/classify.h"
#include "util/buffer.h"

struct splitter {
    size_t block_size;
    size_t ceiling; /* the same, or less where memory is short */
    bool solid;
    bool by_kind;       /* kinds of content are kept apart */
    bool probe;         /* blocks that will be stored end early */
    bool specialises;   /* arrays have a method of their own */
    uint64_t last_size; /* of the entry before */
    unsigned kind;      /* of the current entry */
    uint64_t streak;    /* bytes since the kind last changed */
    uint64_t patience;  /* how long a streak of another kind must be to get a block of its own */
    size_t tally[CONTENT_COMPRESSED + 1]; /* the open block's bytes by kind */
};

struct splitter pps_splitter_new(const pps_options *options, const struct candidates *candidates);

/* Whether the open block should end before an entry, given its first bytes and its total size. */
bool pps_splitter_before(struct splitter *splitter, const struct buffer *block,
                         const struct buffer *sample, int64_t total);
/* How many bytes the open block takes before this must be asked again; 0 ends it. */
size_t pps_splitter_room(const struct splitter *splitter, const struct buffer *block);
/* Notes bytes that are about to join the open block. */
void pps_splitter_count(struct splitter *splitter, const struct buffer *block, size_t size);

#endif
