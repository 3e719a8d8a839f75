/* The items of a folder archive's files, as format-spec/folders.md gives them.
 *
 * In memory an address is one number: its offset, and above that the run's slot in a table of all
 * the runs that have been met. A run list translates between that and the positions of one item. */
#ifndef PPS_ARCHIVE_FORMAT_FOLDER_ITEMS_H
#define PPS_ARCHIVE_FORMAT_FOLDER_ITEMS_H

#include "archive/format/runs.h"
#include "archive/format/snapshot_record.h"
#include "util/string_table.h"

enum {
    ID_SIZE = 16,
    OFFSET_BITS = 44,
    MAX_RUNS = 1 << 18
};

#define RUN_SPAN (UINT64_C(1) << OFFSET_BITS)

struct id {
    uint8_t bytes[ID_SIZE];
};

static inline int id_compare(const struct id *a, const struct id *b)
{
    return memcmp(a, b, sizeof *a);
}

static inline bool id_equals(const struct id *a, const struct id *b)
{
    return id_compare(a, b) == 0;
}

static inline bool id_is_none(const struct id *id)
{
    return id_equals(id, &(struct id){{0}});
}

void pps_id_spell(const struct id *id, char text[2 * ID_SIZE + 1]);
/* Reads the first 32 characters. False where they are no id. */
bool pps_id_parse(struct id *id, const char *text);
struct id pps_id_load(struct cursor *item);

/* All zeros but for the first field is an empty one. */
struct address_book {
    struct string_table *runs; /* their ids, by slot */
    u32_array slots;           /* by place in the run list */
    u32_array places;          /* in writing, by slot: 0, or one more than the place */
    uint64_t last_end;         /* of the last range */
};

void pps_address_book_free(struct address_book *book);
/* Gives the address of the run's first byte. Fails for memory, or with PPS_ERROR_LIMIT. */
pps_status pps_run_address(struct string_table *runs, const struct id *run, uint64_t *address);

/* Reading. These set no message. */
pps_status pps_address_book_load(struct address_book *book, struct cursor *item);
/* Turns a position into an address. False where the extent lies in no run. */
bool pps_address_book_resolve(const struct address_book *book, struct extent *extent);
bool pps_address_book_load_range(struct address_book *book, struct cursor *item,
                                 struct extent *range);

/* Writing. The run list is stored last, though it stands first. */
/* Turns an address into a position. False when out of memory. */
bool pps_address_book_enter(struct address_book *book, struct extent *extent);
void pps_address_book_store_range(struct address_book *book, struct extent range,
                                  struct buffer *item);
void pps_address_book_store(const struct address_book *book, struct buffer *item);

/* One that is loaded points into its item. */
struct summary {
    struct id id, checkpoint;
    const struct id *previous;
    uint8_t previous_count;
    uint64_t revision, spent;
    pps_snapshot snapshot;
};

void pps_summary_store(const struct summary *summary, struct buffer *item);
/* False where a rule is broken. */
bool pps_summary_load(struct summary *summary, struct cursor item);

enum remark_type {
    REMARK_RETIRED = 1,
    REMARK_GIVEN_UP = 2,
    REMARK_DROPPED = 3,
    REMARK_REPEATED = 4,
    REMARK_KEPT = 5
};

struct remark {
    enum remark_type type;
    struct id subject;
    int64_t deadline; /* of all but a kept snapshot */
    uint64_t number;  /* of that one */
};

void pps_remark_store(const struct remark *remark, struct buffer *item);
pps_status pps_remark_load(struct remark *remark, struct cursor *item);

void pps_time_store(int64_t time, struct buffer *item);
int64_t pps_time_load(struct cursor *item);

#endif
