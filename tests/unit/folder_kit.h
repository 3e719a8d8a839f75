/* For the tests of folder archives: a bucket in memory, which hosts see late and can die on, and
 * small trees that are described by a number for each file. */
#ifndef PPS_TESTS_FOLDER_KIT_H
#define PPS_TESTS_FOLDER_KIT_H

#include "archive/api/program.h"
#include "util/array.h"
#include "util/buffer.h"

enum {
    TREE_FILES = 8
};

struct host;

struct object {
    char name[64];
    struct buffer bytes;
    const struct host *maker, *remover; /* the second is null while it is there */
    int64_t made_at, removed_at;
};

/* All zeros is an empty one, which every host sees at once. */
struct bucket {
    ARRAY(struct object) objects;
    int64_t now;
    unsigned max_delay; /* seconds */
    bool forbids_removing;
};

struct host {
    struct bucket *bucket;
    unsigned number;
    int64_t skew; /* of its clock */
    bool sees_at_once;
    bool is_dead;       /* each call fails */
    bool dies_writing;  /* its next file is left half written */
    bool fails_reading; /* the next read gives EIO */
    bool is_creating;   /* the call at hand is one that writes a file */
    const char *unseen; /* null, or how the names start that its listings lack */
    /* These two may be null. The second comes before each file of a snapshot. */
    void (*before_call)(struct host *host);
    void (*before_entry)(struct host *host);
    unsigned
        keeps; /* bit n: its snapshots cannot read the file in place n, and keep the last one */
    uint64_t bytes_read;
    pps_stream *cache; /* may be null */
};

/* A file's contents follow from its number, and 0 means that it is not there. */
struct small_tree {
    unsigned files[TREE_FILES];
};

/* Makes every id and nonce from here on follow from the seed. */
void seed_ids(uint64_t seed);

void bucket_free(struct bucket *bucket);
void bucket_put(struct bucket *bucket, const struct host *maker, const char *name, const void *data,
                size_t size);
/* Of the objects that are there, and whose names start so. */
uint64_t bucket_size(const struct bucket *bucket, const char *prefix, size_t *count);

/* The last object that is there, and whose name starts so; or null. */
struct object *bucket_find(const struct bucket *bucket, const char *prefix);
/* Gives an empty bucket the objects that are there in another. */
void bucket_copy(struct bucket *copy, const struct bucket *bucket);

pps_stream *host_stream(struct host *host);
/* Quick ones, with small blocks. `passphrase` may be null. */
pps_options *folder_options(const char *passphrase);

/* `id` gets that of the snapshot, and may be null. */
pps_status host_snapshot(struct host *host, pps_options *options, const struct small_tree *tree,
                         char id[33]);
pps_status host_prune(struct host *host, const pps_options *options, pps_keep_snapshot_fn keep,
                      void *context);
/* Keeps the snapshot with this id, or all for null. */
pps_status host_keep_only(struct host *host, const pps_options *options, const char *id);
pps_status host_repair(struct host *host, const pps_options *options);
pps_status host_protect(struct host *host, unsigned percent);
/* Whether a host that sees everything gets just this tree for the snapshot. */
bool bucket_has_tree(struct bucket *bucket, const pps_options *options, const char *id,
                     const struct small_tree *tree);

/* What a full check reports. */
struct findings {
    unsigned count, missing_snapshots;
    unsigned lost_files; /* bit n: the file in place n of some tree */
    char last[256];
};

struct findings host_verify(struct host *host, pps_options *options);

#endif
