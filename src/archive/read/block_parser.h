/* Walks an archive's records from block to block, around any damage. */
#ifndef PPS_ARCHIVE_READ_BLOCK_PARSER_H
#define PPS_ARCHIVE_READ_BLOCK_PARSER_H

#include "archive/encryption/inner_stream.h"
#include "archive/format/metadata.h"
#include "archive/read/scanner.h"

enum archive_kind {
    ARCHIVE_UNDECIDED,
    ARCHIVE_OF_ENTRIES,
    ARCHIVE_OF_SNAPSHOTS
};

struct block_parser {
    struct scanner scanner;
    struct inner_stream *inner; /* what the scanner reads of an encrypted archive; or null */
    enum archive_kind kind;
    /* Passes a manifest, snapshot or index record in the scanner. Null: they are skipped. */
    pps_status (*pass_listing)(void *context, const struct record *record);
    void *context;
    struct buffer payload;
    bool started;
    uint64_t next_index;
    bool open;             /* the last block was unfinished */
    bool damaged;          /* since the last block */
    uint64_t damage_at;    /* the first byte of that */
    bool harmless;         /* all of that lies in records that hold no entries */
    struct failure detour; /* damage since the last block that hid no record */
    bool follows;          /* nothing was lost between the last two blocks */
    unsigned recovery;     /* the highest percent seen */
    uint64_t protected_end, protected_size;
    uint64_t size, unfinished; /* known at the end */
};

void pps_block_parser_free(struct block_parser *parser);

/* Reads just far enough to set `kind`, if any record tells it. */
pps_status pps_block_parser_probe(struct block_parser *parser, struct scheduler *scheduler);
/* After a probe that stopped at a record of encryption: starts again, at the archive inside. */
pps_status pps_block_parser_decrypt(struct block_parser *parser, struct scheduler *scheduler);
/* Loads the next sound record that starts a block, or returns PPS_END. Either way `loss` says what
 * was lost on the way there, if anything. */
pps_status pps_block_parser_next(struct block_parser *parser, struct scheduler *scheduler,
                                 struct metadata *metadata, uint64_t *offset, struct failure *loss);
/* Goes to a block that has been passed before. */
void pps_block_parser_move(struct block_parser *parser, const struct block_head *head,
                           uint64_t offset);

/* From the entries record at `offset`, which is unfinished, looks ahead to where its last entry
 * ends. `end` has the bytes that the entry has so far, and gets its length, CRC and wrappers.
 * The length is PPS_UNKNOWN where damage hides it. */
pps_status pps_block_parser_look_ahead(const struct block_parser *parser, uint64_t offset,
                                       struct fragment *end);

#endif
