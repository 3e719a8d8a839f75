/* An archive that a command reads. Functions here end the program where they fail. */
#ifndef PPS_CLI_ARCHIVES_SOURCE_H
#define PPS_CLI_ARCHIVES_SOURCE_H

#include "cli/archives/recognise.h"
#include "cli/archives/volume_source.h"
#include "cli/listing/reporter.h"
#include "cli/selection/snapshot_index.h"
#include "disk/common/descriptor.h"

#include <limits.h>

enum source_needs {
    SOURCE_ONE_PASS = 0,
    SOURCE_SEEKS = 1 << 0,        /* a pipe is first copied to a nameless file in TMPDIR */
    SOURCE_ANY_CONTENTS = 1 << 1, /* even what starts like another format */
    SOURCE_SERIES = 1 << 2        /* archives joined end to end, perhaps with zeros between */
};

/* Whose damage a command minds in an archive of snapshots. */
enum source_concern {
    CONCERN_ONE_SNAPSHOT, /* that of the others gets only a note */
    CONCERN_ALL_SNAPSHOTS,
    CONCERN_REWRITING /* the writer judges it */
};

struct source {
    struct reporter reporter;
    const char *path;
    int fd;                        /* -1 for volumes */
    struct volume_source *volumes; /* null for one file */
    struct volume_stream joined;
    bool is_folder; /* and then it has no descriptor, and no head */
    bool seeks;
    uint64_t size; /* 0 where unknown */
    pps_stream *stream;
    pps_reader *reader; /* null until source_read */
    struct file_head head;
    struct descriptor_stream file;
    const char *snapshot;       /* the name of the one to read; null: the latest */
    struct snapshot_key latest; /* has the number 0 until a pass has found it */
    enum source_concern concern;
    bool told_snapshot_loss;
    bool shares_blocks; /* its passes have one reader, which keeps what it has decoded */
    bool is_twin;
    uint64_t position; /* of a twin, which leaves the descriptor's alone */
    bool is_series;
    bool is_padded;      /* source_next_archive has just passed zeros */
    uint64_t part;       /* which archive of the series is being read, from 1 */
    int64_t first_start; /* where in the file the first begins */
    char label[PATH_MAX];
};

/* `source` must not move while in use. */
void source_open(struct source *source, const struct arguments *arguments, const char *path,
                 enum source_needs needs);
/* Likewise for an open descriptor, which source_close will close. */
void source_adopt(struct source *source, const struct arguments *arguments, const char *path,
                  int fd, enum source_needs needs);
/* Likewise, but a file that cannot be read or has another format is reported and closed. */
bool source_try(struct source *source, const struct arguments *arguments, const char *path, int fd,
                enum source_needs needs);
/* Likewise where `path` is the first of a set of volumes. Otherwise it only returns false. */
bool source_try_volumes(struct source *source, const struct arguments *arguments, const char *path,
                        enum source_needs needs);
/* Likewise where it is a folder archive. */
bool source_try_folder(struct source *source, const struct arguments *arguments, const char *path);
/* A twin is a second stream over a source that seeks, so that two readers can be at work at once.
 */
void source_open_twin(struct source *twin, const struct source *source);
/* Returns 0 or an errno value, which matters only where the archive was written to. */
int source_close(struct source *source);

/* Frees the reader and goes back to the start. Only a source that seeks allows a second pass. */
pps_stream *source_rewind(struct source *source);

/* For a new reader: finds the key, if the archive has one, and returns whether it has. Failures
 * that have nothing to do with encryption are left for the first move. */
bool source_unlock(const struct source *source);
/* pps_reader_skip, with its failure reported. Returns PPS_OK where that is the entry's alone. */
pps_status source_skip(const struct source *source, const pps_entry *entry);
/* After a whole pass: tells of what an interrupted append has left. */
void source_note_unfinished(const struct source *source);
/* At a command's end: points to repair, if damage was met in a file that can be read again. */
void source_advise_repair(const struct source *source);

/* After a whole pass: whether this is a series and anything but zeros follows the archive. If so,
 * the next pass reads that, and messages name the part. If not, the next pass over a source that
 * seeks reads the first archive again. */
bool source_next_archive(struct source *source);

#endif
