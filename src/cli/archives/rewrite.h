/* Replaces an archive by a changed copy: for delete, protect, rekey and repack. */
#ifndef PPS_CLI_ARCHIVES_REWRITE_H
#define PPS_CLI_ARCHIVES_REWRITE_H

#include "cli/archives/source.h"
#include "cli/archives/target.h"
#include "disk/common/visit.h"

struct rewrite {
    struct source source;
    struct target target;
    bool is_encrypted;
};

/* Locks and opens the archive. With "-" the copy goes from standard input to standard output. */
void rewrite_open(struct rewrite *rewrite, const struct arguments *arguments);
/* Copies the entries that `kept` selects, and puts the copy in the archive's place. */
void rewrite_run(struct rewrite *rewrite, struct selection kept);
/* Likewise for all of an encrypted archive, as pps_writer_rekey does. */
void rewrite_sealed(struct rewrite *rewrite, const char *passphrase, size_t size);
void rewrite_close(struct rewrite *rewrite);

/* Reports a failure of a writer that reads `source`, under the name of the file at fault. */
void report_copying(const struct target *target, const struct source *source, pps_status status);
/* pps_writer_copy, reported in that way. */
bool copy_archive(struct target *target, struct source *source, struct selection kept);

#endif
