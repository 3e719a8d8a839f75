/* Takes a snapshot: the entries that it is given become the next tree of the archive's history.
 *
 * It goes on around damage. It relies on no block that fails its checksum, and after a damaged
 * snapshot it lists the whole tree again. Only where the last snapshots may be lost does it wait
 * for repair, since their numbers and positions must not be given out twice. */
#ifndef PPS_ARCHIVE_SNAPSHOTS_SNAPSHOT_WRITER_H
#define PPS_ARCHIVE_SNAPSHOTS_SNAPSHOT_WRITER_H

#include "archive/entries/contents_writer.h"
#include "archive/format/snapshot_record.h"

struct snapshot_writer;

/* pps_snapshot_writer_open must come next. Null when out of memory. */
struct snapshot_writer *pps_snapshot_writer_new(struct archive_output *output);
/* Accepts null. */
void pps_snapshot_writer_free(struct snapshot_writer *writer);
/* Reads the history in the output's storage, unless that is empty. */
pps_status pps_snapshot_writer_open(struct snapshot_writer *writer, const char *label,
                                    int64_t time);

/* What takes the contents between a begin and an end. */
struct contents_writer *pps_snapshot_writer_contents(struct snapshot_writer *writer);
uint64_t pps_snapshot_writer_number(const struct snapshot_writer *writer);
bool pps_snapshot_writer_met_damage(const struct snapshot_writer *writer);
/* As pps_writer_tree_stamp and pps_writer_snapshot. */
uint64_t pps_snapshot_writer_stamp(const struct snapshot_writer *writer);
const pps_snapshot *pps_snapshot_writer_result(const struct snapshot_writer *writer);

/* Of the file that the last snapshot has at an entry's path. All zeros where it has none. */
struct last_contents {
    bool has_same_size, is_unwrapped;
};

struct last_contents pps_snapshot_writer_last_contents(const struct snapshot_writer *writer,
                                                       const pps_entry *entry);

/* Comes before each entry, and before the finish. In a folder the first path, which may be empty,
 * tells which of the host's snapshots this one follows. */
pps_status pps_snapshot_writer_expect(struct snapshot_writer *writer, const char *path);
/* The entry must last until it ends. Its original counts among the entries added. Only
 * PPS_ERROR_USAGE can be outlived. */
pps_status pps_snapshot_writer_begin(struct snapshot_writer *writer, const pps_entry *entry,
                                     int64_t total);
pps_status pps_snapshot_writer_end(struct snapshot_writer *writer, const pps_entry *entry);
/* Instead of ending it: leaves the entry out. */
void pps_snapshot_writer_take_back(struct snapshot_writer *writer);

/* As pps_writer_add_unchanged and pps_writer_keep. */
pps_status pps_snapshot_writer_add_unchanged(struct snapshot_writer *writer, const pps_entry *entry,
                                             bool at_any_time, bool *added);
pps_status pps_snapshot_writer_keep(struct snapshot_writer *writer, const char *path);
/* Of what would be kept, only that which `select` wants stays. */
void pps_snapshot_writer_filter_kept(struct snapshot_writer *writer, pps_select_fn select,
                                     void *context);

pps_status pps_snapshot_writer_finish(struct snapshot_writer *writer);

/* Instead of pps_snapshot_writer_open: starts an archive, without a look at the storage. */
pps_status pps_snapshot_writer_open_new(struct snapshot_writer *writer);
/* As pps_writer_start_snapshot_like and pps_writer_repeat. */
pps_status pps_snapshot_writer_start_like(struct snapshot_writer *writer,
                                          const pps_snapshot *model);
pps_status pps_snapshot_writer_repeat(struct snapshot_writer *writer, uint64_t added);

/* The refusal to write snapshots for pps 1.0.0. */
pps_status pps_snapshots_refuse_compatible(struct failure *failure);

#endif
