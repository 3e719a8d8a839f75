/* The runs of a mapped entry: which of its bytes are new, and which are copies of stored ones. */
#ifndef PPS_ARCHIVE_FORMAT_RUNS_H
#define PPS_ARCHIVE_FORMAT_RUNS_H

#include "pps.h"
#include "util/array.h"
#include "util/buffer.h"

/* The values are the format's. */
enum run_kind {
    RUN_END = 0, /* only in a column */
    RUN_NEW = 1,
    RUN_COPY = 2,
    RUN_UNWRAP = 3 /* the runs that follow give the unwrapped form */
};

struct run {
    enum run_kind kind;
    uint64_t source; /* position among the stored bytes; for new bytes, only when read */
    uint64_t size;
};

/* A range of stored bytes. */
struct extent {
    uint64_t position, size;
};

/* What is left of an extent after its first `size` bytes. */
static inline struct extent extent_after(struct extent extent, uint64_t size)
{
    return (struct extent){extent.position + size, extent.size - size};
}

struct run_list {
    const struct run *runs;
    size_t count;
};

typedef ARRAY(struct run) run_array;

static inline struct run_list run_list_of(const run_array *runs)
{
    return (struct run_list){runs->items, runs->count};
}

/* Whether a record of type RECORD_ENTRIES could say the same. */
static inline bool run_list_is_plain(struct run_list list)
{
    return list.count == 0 || (list.count == 1 && list.runs[0].kind == RUN_NEW);
}

/* Appends a run, or lengthens the last one where this continues it. False when out of memory. */
bool pps_runs_add(run_array *runs, struct run run);

/* What carries over from one list to the next within a block. */
struct run_context {
    uint64_t position; /* of the next new byte */
    uint64_t expected; /* a copy's source is coded as its distance from this */
    uint32_t count;    /* runs so far */
};

struct run_summary {
    uint64_t length;   /* in: the entry's, if all its runs are in this list; or else 0 */
    unsigned wrappers; /* what was unwrapped, in the list that ends an entry */
    uint64_t size;     /* out: bytes in all runs */
    bool unwraps;      /* out */
};

void pps_runs_store(struct run_context *context, struct run_list list,
                    const struct run_summary *summary, struct buffer *lengths,
                    struct buffer *sources);
/* Replaces the contents of `runs`. Fails with PPS_ERROR_DAMAGED or PPS_ERROR_MEMORY. */
pps_status pps_runs_load(struct run_context *context, run_array *runs, struct run_summary *summary,
                         struct cursor *lengths, struct cursor *sources);

#endif
