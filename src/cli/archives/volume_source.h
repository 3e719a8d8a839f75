/* What it means when a command is given the name of a volume, or of a set of them. */
#ifndef PPS_CLI_ARCHIVES_VOLUME_SOURCE_H
#define PPS_CLI_ARCHIVES_VOLUME_SOURCE_H

#include "cli/archives/volume_set.h"
#include "cli/options/arguments.h"
#include "disk/common/observer.h"

struct volume_source {
    struct volume_set set;
    enum severity severity; /* of a volume that is at fault */
    bool has_faults;
    bool is_examined;
};

/* Null where `path` is not the name of a first volume, which itself may be missing. Reports what
 * is wrong with the volumes, as far as the records' headers show it. */
struct volume_source *volume_source_open(const char *path, enum severity severity);
/* Once damage has been met: reads all the volumes, to name those that it lies in. */
void volume_source_examine(struct volume_source *source);
/* Reports any volume that could no longer be read. Accepts null. */
void volume_source_close(struct volume_source *source);

/* Reports an error, and returns true, where `path` stands for a set but is not its first volume. */
bool volumes_refuse_other_name(const char *path);
/* For a plain archive that is damaged: notes if it may be a first volume whose others are lost. */
void volumes_note_lost(const char *path);

typedef ARRAY(const char *) archive_names;

/* The archives that a command is to read: `first`, unless it is null, and then the operands. A
 * later volume is left out where its set's first volume is named too, as by NAME.*, since it is
 * read with that. The caller frees the array. */
archive_names volumes_name_once(const char *first, const struct arguments *arguments);

/* Whether `path` is one of the volumes of a set, even of one. Sets `*length` to that of NAME. */
bool is_volume(const char *path, size_t *length);
/* Ends the program where `path`, which is to be changed, is a volume or stands for a set. */
void volumes_refuse_change(const char *path);

#endif
