/* An archive that is being written or added to. This puts the layers below together: the record
 * writer, the sealing and the block sink. The writers of entries and of snapshots, and the upkeep,
 * are its clients, and each has its own block builder. */
#ifndef PPS_ARCHIVE_ENTRIES_ARCHIVE_OUTPUT_H
#define PPS_ARCHIVE_ENTRIES_ARCHIVE_OUTPUT_H

#include "archive/blocks/block_builder.h"
#include "archive/entries/archive_input.h"

/* The parts, which are the output's own. */
struct archive_output {
    const pps_options *options;
    struct failure *failure;
    struct storage *storage;
    struct memory_budget *budget;
    struct progress *progress;
    struct workers *workers;
    struct record_writer *records;
    struct record_sink *sealing;
    struct block_sink *blocks;
};

/* Copies the options. The storage must outlive the output. Null when out of memory. */
struct archive_output *pps_archive_output_new(struct storage *storage, const pps_options *options,
                                              struct failure *failure);
/* Takes back an append that was not finished. Accepts null. */
void pps_archive_output_free(struct archive_output *output);

/* The blocks that the options ask for. None is referable, and none states a window. */
struct block_layout pps_archive_output_layout(const struct archive_output *output,
                                              enum record_type type);
/* Null when out of memory. */
struct block_builder *pps_archive_output_builder(struct archive_output *output,
                                                 const struct block_layout *layout);

/* Opens an archive that is to be copied, under the output's memory limit, passphrases and failure.
 * Its reading counts towards the output's progress. Null when out of memory. */
struct archive_input *pps_archive_output_open_source(struct archive_output *output,
                                                     struct storage *source);
/* Ends that counting, once the source's last block has been closed. */
pps_status pps_archive_output_end_source(struct archive_output *output,
                                         const struct archive_input *source);

/* Opens and unlocks the output's own folder, as an input that keeps addresses. The caller frees
 * that, also after a failure. */
pps_status pps_archive_output_open_folder(struct archive_output *output, enum input_flags flags,
                                          bool checks, struct archive_input **own);

/* Adding to the archive in the output's own storage takes these two steps, with a scan between. The
 * first gives an input for that, which the caller frees, also after a failure. */
pps_status pps_archive_output_open_own(struct archive_output *output, bool adds_snapshot,
                                       struct archive_input **own, enum archive_kind *kind);
/* `loss` is the first that the scan met, if any. With `needs_repair` it must have been through
 * repair. `follows_loss` says that entries or snapshots may be lost just before `start`. */
struct append_point {
    struct block_start start;
    const struct failure *loss;
    bool needs_repair, follows_loss, adds_snapshot;
};
pps_status pps_archive_output_append(struct archive_output *output, const struct archive_input *own,
                                     const struct append_point *point);

/* Writes what is left, and the end. No block may be open. */
pps_status pps_archive_output_finish(struct archive_output *output);

/* The failure of a command that does not go on around this loss until repair has seen it. */
pps_status pps_refuse_unrepaired(const struct failure *loss, const char *consequence,
                                 struct failure *failure);

#endif
