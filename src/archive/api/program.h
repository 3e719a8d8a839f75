/* What the program pps uses of the library beyond pps.h. This header is not installed, so nothing
 * in it is promised to last. */
#ifndef PPS_ARCHIVE_API_PROGRAM_H
#define PPS_ARCHIVE_API_PROGRAM_H

#include "pps.h"

/* Calls back for each entry before it is checked, and for each failure, whose message the reader
 * then has. `entry` is null for a failure of the archive as a whole. After a loss, true goes on. */
typedef void (*pps_checks_fn)(void *context, const pps_entry *entry);
typedef bool (*pps_fails_fn)(void *context, const pps_entry *entry, pps_status status);

/* Checks all that a new reader with PPS_OPTION_CHECK can reach. Without `decodes` only the coded
 * bytes are checked. Returns PPS_OK if it came to the end, whatever was lost on the way. */
pps_status pps_reader_verify(pps_reader *reader, bool decodes, pps_checks_fn checks,
                             pps_fails_fn fails, void *context);
/* Checks the part with this index, from 0, of `count` parts. The reader must be new, lack
 * PPS_OPTION_CHECK and seek, and is good only for its totals afterwards. After a loss, which may
 * have no message, pps_reader_verify tells what is lost. */
pps_status pps_reader_verify_part(pps_reader *reader, bool decodes, uint32_t index, uint32_t count);
/* Like choosing PPS_ALL_SNAPSHOTS, in memory that does not grow with the history. In return a
 * series of snapshots may come in several pieces, and the reader must not seek. */
pps_status pps_reader_choose_history(pps_reader *reader);
/* Before the first move: tells that the snapshots with the indexes from `first` to before `end`
 * have a path. Its ranges come in no order, and may touch. Damage is no failure. */
typedef void (*pps_path_range_fn)(void *context, const char *path, size_t first, size_t end);
pps_status pps_reader_list_paths(pps_reader *reader, pps_path_range_fn take, void *context);
/* For several passes over one archive. The first makes a new reader keep the blocks that it
 * decodes. The second takes it back to the first entry, and cancels pps_reader_expect. */
void pps_reader_keep_blocks(pps_reader *reader);
pps_status pps_reader_restart(pps_reader *reader);
/* As pps_reader_index, for the entries that `select` wants. */
pps_status pps_reader_index_selected(pps_reader *reader, pps_select_fn select, void *context);
/* Once the snapshots are counted: whether one may be lost anywhere after the first `count`. */
bool pps_reader_may_lack_snapshots(const pps_reader *reader, size_t count);
/* Whether the reader has passed a repair record. Damage may still have come after that repair. */
bool pps_reader_met_repair(const pps_reader *reader);
/* After PPS_ALL_SNAPSHOTS is chosen, and before the first move: the entries come in the order of
 * their first snapshots. Not for a reader with PPS_OPTION_CHECK. */
void pps_reader_order_by_snapshot(pps_reader *reader);

/* Writes a new archive of several snapshots. Originals count through all of them. */
pps_writer *pps_writer_new_history(pps_stream *stream, const pps_options *options);
/* Ends its snapshot, if any, and starts an empty one with the number, time and label of `model`. */
pps_status pps_writer_start_snapshot_like(pps_writer *writer, const pps_snapshot *model);
/* Puts the `added`th entry that it was given into the snapshot at hand too. */
pps_status pps_writer_repeat(pps_writer *writer, uint64_t added);

/* After pps_writer_finish: counts the entries that were added. In an archive of entries `*first`
 * is the index of the first. */
uint64_t pps_writer_added(const pps_writer *writer, uint64_t *first);

/* The snapshot that is being taken. Its totals come with pps_writer_finish. */
const pps_snapshot *pps_writer_snapshot(const pps_writer *writer);

/* These four let a caller remember files from one snapshot to the next. */

#define PPS_CACHE_SECRET_SIZE 32

/* Gives bytes that only the archive's key leads to, or zeros where it has none. */
pps_status pps_writer_cache_secret(pps_writer *writer, uint8_t secret[PPS_CACHE_SECRET_SIZE]);
/* A hash of the snapshot whose contents pps_writer_add_unchanged would take, and after
 * pps_writer_finish of the new one. Pruning does not change it. */
uint64_t pps_writer_tree_stamp(const pps_writer *writer);

typedef enum pps_unwrapping {
    PPS_UNWRAPPING_UNLIKELY,
    PPS_UNWRAPPING_POSSIBLE, /* the file is new, or has changed its size */
    PPS_UNWRAPPING_REPEATED  /* its last version was unwrapped, and has its size */
} pps_unwrapping;

/* What writing this file's contents would lead to. */
pps_unwrapping pps_writer_foresee_unwrapping(const pps_writer *writer, const pps_entry *entry);
/* As pps_writer_add_unchanged, whatever the time, for a caller that has compared the contents. */
pps_status pps_writer_add_same_contents(pps_writer *writer, const pps_entry *entry, bool *added);

/* Folder archives. */

/* A snapshot for which pps_snapshot_path gives fewer has no others. */
#define PPS_MAX_RECORDED_PATHS 100

/* Whether it is one of the snapshot's recorded paths, or lies below one. */
bool pps_snapshot_covers(const pps_snapshot *snapshot, const char *path);

/* Whether any of the folder's names is that of an archive's file. */
bool pps_stream_holds_archive(const pps_stream *folder);
/* Calls its `list` callback. */
int pps_stream_list(const pps_stream *folder, pps_found_fn found, void *listing);
/* Replaces the system's clock, which gives seconds since 1970. It gets the callbacks' context. */
void pps_stream_set_clock(pps_stream *folder, int64_t (*clock)(void *context));
/* With PPS_ALL_SNAPSHOTS: the indexes of the snapshots that have the entry, to before `*end`.
 * Unlike their numbers, these are never shared. */
void pps_entry_snapshot_range(const pps_entry *entry, size_t *first, size_t *end);
/* Before the first entry of a snapshot: one of its paths, by which the snapshot that it follows is
 * chosen. Otherwise the first entry's serves. */
pps_status pps_writer_expect_path(pps_writer *writer, const char *path);
/* After a check: how many of the files that are stored twice have only one sound copy. */
size_t pps_reader_lone_files(const pps_reader *reader);

/* What a prune, or a deletion, has done to a folder. Sizes are in bytes. */
struct pps_upkeep {
    uint64_t waiting;     /* retired, and kept for the grace period */
    int64_t until;        /* when all of those can go */
    uint64_t size;        /* of the archive afterwards */
    bool met_damage;      /* in a file that therefore stays */
    bool misses_snapshot; /* so nothing was deleted */
};

/* For a new writer of a folder: codes all needed bytes again as its options ask, reads them back,
 * and retires the old files. */
pps_status pps_writer_recode_folder(pps_writer *writer);
const struct pps_upkeep *pps_writer_upkeep(const pps_writer *writer);

/* Of what pps_writer_keep would keep, only that which `select` wants stays. */
void pps_writer_filter_kept(pps_writer *writer, pps_select_fn select, void *context);
/* After pps_writer_copy or pps_writer_prune: the source was repaired, and its losses were carried
 * on. */
bool pps_writer_carries_losses(const pps_writer *writer);
/* After pps_writer_repair: some of the source's bytes are not in the result. */
bool pps_writer_dropped_bytes(const pps_writer *writer);

#endif
