/* What taking a snapshot means where the archive is a folder: which bytes it may rely on, and the
 * order of writes that keeps those, whatever other hosts do meanwhile. format-spec/folders.md gives
 * that order and the reasons for it.
 *
 * The run remembers each range that it relies on. From time to time, and on both sides of its
 * commit, it lists the folder again, and copies those that a prune has retired since. */
#ifndef PPS_ARCHIVE_SNAPSHOTS_FOLDER_RUN_H
#define PPS_ARCHIVE_SNAPSHOTS_FOLDER_RUN_H

#include "archive/entries/archive_output.h"
#include "archive/snapshots/chunk_writer.h"

struct folder_run;

/* The history is loaded, from an input that keeps addresses. The output's blocks then go to the
 * folder. The caller frees the run also after a failure. */
pps_status pps_folder_run_new(struct folder_run **result, struct archive_output *output,
                              struct history *history);
/* Accepts null. */
void pps_folder_run_free(struct folder_run *run);

struct chunk_finder pps_folder_run_finder(struct folder_run *run);
struct reuse_judge pps_folder_run_judge(struct folder_run *run);
uint64_t pps_folder_run_memory(const struct folder_run *run);

/* Comes before anything is put in the timeline, and does nothing the second time. It replays this
 * host's last snapshot that has the path, or else its last of all, and begins the new tree. If
 * there is such a snapshot, it sets `*followed`. */
pps_status pps_folder_run_follow(struct folder_run *run, const char *path,
                                 const pps_snapshot **followed);
/* Whether files of the snapshot that it follows are lost. */
bool pps_folder_run_met_loss(const struct folder_run *run);

/* The timeline must be swept, and no block open. The snapshot has its time and label, and gets its
 * number and id. */
pps_status pps_folder_run_commit(struct folder_run *run, pps_snapshot *snapshot);

#endif
