/* What the functions of pps_writer that take a whole archive do where it is a folder. */
#ifndef PPS_ARCHIVE_API_FOLDER_UPKEEP_H
#define PPS_ARCHIVE_API_FOLDER_UPKEEP_H

#include "archive/api/writer.h"
#include "archive/upkeep/prune.h"

/* Whether `source` is a folder, and the writer's own. */
bool pps_writer_owns_folder(const pps_writer *writer, const pps_stream *source);
/* Gives its files the recovery records that the options ask for, if they do. */
pps_status pps_writer_protect_folder(pps_writer *writer);
/* Drops snapshots or entries of the writer's folder, and frees what is no longer needed. */
pps_status pps_writer_change_folder(pps_writer *writer, const struct prune_choice *choice);
/* Copies a probed archive of snapshots into the writer's folder. */
pps_status pps_writer_import(pps_writer *writer, struct archive_input *source,
                             const struct prune_choice *choice);
pps_status pps_writer_repair_folder(pps_writer *writer, const pps_stream *source, uint64_t *mended);
pps_status pps_writer_rekey_folder(pps_writer *writer, const pps_stream *source,
                                   const void *passphrase, size_t size);

#endif
