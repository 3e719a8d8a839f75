/* The table of methods: all that the rest of the library knows about each one. */
#ifndef PPS_CODEC_TABLE_H
#define PPS_CODEC_TABLE_H

#include "codec/plan/planner.h"
#include "methods/family.h"

/* How a method's result on a small sample compares with its result on the whole block. */
enum sample_bias {
    SAMPLES_FAIR,
    SAMPLES_FLATTER,  /* a bounded trie: what its short contexts miss shows only in more data */
    SAMPLES_UNDERRATE /* an unbounded one: it gains on far repeats, which a sample lacks */
};

/* The releases that differ in what they read, oldest first. */
enum release {
    RELEASE_1_0,
    RELEASE_1_1,
    RELEASE_LATEST
};

struct method_row {
    const char *name;
    const char *summary;
    const struct family *family;   /* null for METHOD_STORE */
    const struct planner *planner; /* null where the family's block has no plan */

    /* Which parameters a block may state. These are part of the format. */
    uint8_t max_effort;    /* 0 for a method without efforts */
    bool has_trie;         /* and so a `memory` */
    uint8_t default_order; /* 0 for a method without an order; any other value may be tuned */
    bool rest_has_numbers; /* the rest of its split block may be one of `numbers` */
    enum release since;    /* earlier ones refuse its blocks as unsupported */

    /* For the trials. */
    bool stores_noise; /* its plan keeps incompressible bytes from the model */
    enum sample_bias sample_bias;
};

/* A set of methods: bit n stands for method n. */
typedef uint32_t method_set;

enum {
    METHODS_COMBINED = 1 << METHOD_BOUNDED | 1 << METHOD_STAR
};

const struct method_row *pps_method_row(enum method method);

/* Whether the method models only part of a block: see methods/family.h. */
bool pps_method_splits(enum method method);

method_set pps_methods_known_to(enum release release);

/* Reads a comma-separated list of names; false where one is unknown. */
bool pps_methods_parse(const char *names, method_set *methods);

/* PPS_ERROR_UNSUPPORTED where this release does not know the method or a parameter's value. */
pps_status pps_coding_check(const struct coding *coding);

#endif
