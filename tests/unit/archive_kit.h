/* For the container's tests: files in memory that can be made to fail, and archives of items. */
#ifndef PPS_TESTS_ARCHIVE_KIT_H
#define PPS_TESTS_ARCHIVE_KIT_H

#include "archive/format/record.h"
#include "pps.h"
#include "support/samples.h"
#include "util/buffer.h"

struct file {
    struct buffer bytes;
    size_t position;
    uint64_t bytes_read;
    unsigned calls;
    unsigned failing_call;   /* counted from 1; a write then does half its work */
    bool stays_dead;         /* all later calls fail too, as if the process were killed */
    size_t bad_from, bad_to; /* reading these bytes gives EIO, each time */
    pps_stream *stream;
};

/* A stream over the file, from its start; as a pipe it cannot seek and reads little at a time. */
pps_stream *file_stream(struct file *file, bool as_pipe);
void file_assign(struct file *file, const struct file *source);
bool file_equals(const struct file *a, const struct file *b);
void file_insert(struct file *file, size_t at, const void *bytes, size_t size);
void file_remove(struct file *file, size_t at, size_t size);
void file_free(struct file *file);

/* Goes through the records of a sound archive, starting from one of all zeros. */
bool kit_next_record(const struct file *file, struct record *record);

/* Ends a sound archive with a cover of all of it. This needs ISA-L. */
void kit_add_cover(struct file *file, enum record_type type);

enum harm {
    HARM_PAYLOAD,
    HARM_HEADER,
    HARM_INSERTION,
    HARM_DROP,
    HARMS
};

/* Changes, inserts or drops one byte of the record. Of an empty one it harms the header. */
void kit_harm(struct file *file, const struct record *record, enum harm harm);
const char *kit_harm_name(enum harm harm);

/* An entry to write. The contents of a duplicate are stated too, as those to expect. */
struct item {
    const char *path;
    pps_type type;
    enum sample_kind kind;
    size_t size;
    uint64_t seed;
    unsigned distance; /* back to the original, or 0 */
    bool streamed;
    const char *target;
};

struct items {
    const struct item *at;
    size_t count;
};

/* A little of everything, in about 2 KB. */
extern const struct items kit_mixture;

/* Null methods mean the default. Duplicates are allowed. */
pps_options *kit_options(const char *methods, uint64_t block_size, uint64_t threads);
/* Writes contents `step` bytes at a time. */
pps_status kit_add(pps_writer *writer, struct items items, size_t step);
pps_status kit_write(struct file *file, const pps_options *options, struct items items,
                     bool appending);
/* As kit_write, for a new archive that must succeed. */
struct file kit_archive(const pps_options *options, struct items items);

/* What came of reading an archive to its end, against the items that it should hold. */
struct outcome {
    size_t listed, whole, wrong; /* wrong: delivered as good, and not as expected */
    size_t losses;
    pps_status failure; /* the first */
    char message[256];
    uint64_t totals[PPS_TOTAL_UNFINISHED + 1];
};

struct outcome kit_read(struct file *file, bool as_pipe, const pps_options *options,
                        struct items items, pps_select_fn select);
/* Whether the archive is sound and holds just these items, from a file and from a pipe. */
bool kit_holds(struct file *file, struct items items);
/* Reads the current entry; `*same` says whether it is the item. */
pps_status kit_compare(pps_reader *reader, const pps_entry *entry, const struct item *item,
                       bool *same);

#endif
