/* A folder archive that is open: its keys, its notes and the summaries of its snapshots. That is
 * all that a look at its history reads. inventory.h adds the data files.
 *
 * Other hosts may change the folder at any time, so this is what one listing showed. A refresh
 * lists again, and reads only the files that are new. */
#ifndef PPS_ARCHIVE_FOLDER_FOLDER_H
#define PPS_ARCHIVE_FOLDER_FOLDER_H

#include "archive/base/progress.h"
#include "archive/folder/files.h"

struct folder_snapshot {
    struct summary summary;
    uint32_t file;
    uint64_t runs_at; /* where its next item lies */
    uint8_t *item;    /* which the summary points into */
};

struct noted_remark {
    struct remark remark;
    int64_t stated_deadline;
    uint32_t note; /* its file */
    int64_t time;  /* of that */
};

/* The deadline of a remark whose note lacks its VOUCHING_COPY, and so may have appeared too late.
 */
#define NO_DEADLINE INT64_MAX

struct fault {
    char message[MESSAGE_SIZE];
};

struct inventory;

/* Clients read it, and change it through the functions of this layer. */
struct folder {
    struct file_set set;
    struct folder_keys *keys;
    const pps_options *options;
    struct progress *progress;
    struct string_table runs;
    int64_t listed_at;                       /* just before the last listing */
    ARRAY(bool) is_read;                     /* by file: a note or summary that is in here */
    ARRAY(struct noted_remark) remarks;      /* by subject */
    ARRAY(struct folder_snapshot) revisions; /* all that were ever read, by snapshot id */
    ARRAY(struct folder_snapshot) snapshots; /* those that count, in order */
    ARRAY(struct fault) faults;              /* that a check has found */
    size_t lone_files;                       /* that it has found with one sound copy of two */
    struct inventory *inventory;             /* null until it is loaded */
    struct buffer item;
};

/* All that it is given must outlive it. Null when out of memory. */
struct folder *pps_folder_new(const struct folder_calls *calls, const pps_options *options,
                              struct progress *progress, struct failure *failure);
/* The inventory must have been freed. Accepts null. */
void pps_folder_free(struct folder *folder);

/* Lists the folder and finds its keys. Only with `may_be_empty` is one without files accepted. */
pps_status pps_folder_open(struct folder *folder, bool may_be_empty);
pps_status pps_folder_refresh(struct folder *folder);
/* Comes before the first write. It gives an empty folder its key if `encrypts`, and settles the
 * recovery records of new files. */
pps_status pps_folder_begin_writing(struct folder *folder, const pps_options *options,
                                    bool encrypts);
/* Writes the second copy of a key file that has only one. A failure is left for the next time. */
void pps_folder_double_keys(struct folder *folder);
/* Wraps every key under a new passphrase, and then removes the key files that they had. */
pps_status pps_folder_rekey(struct folder *folder, const pps_options *options,
                            const void *passphrase, size_t size);

int64_t pps_folder_now(const struct folder *folder);
uint64_t pps_folder_size(const struct folder *folder);
/* The percentage of the recovery records in the last snapshot's file. */
pps_status pps_folder_recovery(struct folder *folder, unsigned *percent);

/* Whether half of the grace period has passed since then, if there is one. */
static inline bool folder_has_stalled(const struct folder *folder, int64_t since, uint64_t grace)
{
    return grace > 0 && pps_folder_now(folder) - since > (int64_t)grace / 2;
}

static inline bool folder_is_locked(const struct folder *folder)
{
    return folder->keys->is_encrypted && folder->keys->count == 0;
}

bool pps_folder_has_key(const struct folder *folder, const struct id *id);

/* Of the remarks of this type on this subject, that with the first deadline; or null. */
const struct remark *pps_folder_remark(const struct folder *folder, enum remark_type type,
                                       const struct id *subject);
/* Whether a repair has given up on anything. */
bool pps_folder_is_repaired(const struct folder *folder);
/* Whether one has given up on this file. */
bool pps_folder_is_given_up(const struct folder *folder, uint32_t file);
/* Null unless the file is retired, in either way. */
const struct remark *pps_folder_retirement(const struct folder *folder, uint32_t file);
/* Whether a file of this snapshot is listed. */
bool pps_folder_has_snapshot(const struct folder *folder, const struct id *id);

/* Whether it is a snapshot's file that cannot be read, and that no repair has given up on. */
bool pps_folder_hides_snapshot(const struct folder *folder, uint32_t file);

/* Writes a note with these remarks, and takes them in. Those whose deadline is NO_DEADLINE get the
 * end of the grace period. */
pps_status pps_folder_write_note(struct folder *folder, const struct remark *remarks, size_t count,
                                 uint64_t grace);

/* Completes a failure of the format's functions, which set no message. Damage still gets none. */
pps_status pps_folder_complete(const struct folder *folder, pps_status status);

#endif
