/* The fields of pps_options. */
#ifndef PPS_ARCHIVE_BASE_OPTIONS_H
#define PPS_ARCHIVE_BASE_OPTIONS_H

#include "codec/select/levels.h"
#include "crypto/keyring.h"
#include "pps.h"

enum {
    MAX_HOST_SIZE = 255
};

struct pps_options {
    unsigned level, order, threads, recovery;
    method_set methods;
    uint32_t block_size;
    uint32_t metadata_target; /* 0 for the usual; only tests set it, to make records short */
    uint64_t memory;
    uint64_t max_output; /* 0: no limit */
    uint64_t grace;      /* seconds */
    char host[MAX_HOST_SIZE + 1];
    bool solid, duplicates, check, embedded, dedup;
    enum release oldest_reader; /* that must read what is written */
    bool recompress;
    unsigned max_unused; /* percent */
    bool max_unused_given;
    bool level_given, recovery_given, recompress_given;
    pps_progress_fn progress;
    void *progress_context;
    /* Null without a passphrase or a prompt. A copy that outlasts a call must retain it. */
    struct keyring *keyring;
    pps_prompt_fn prompt;
    void *prompt_context;
    struct key_cost key_cost;
    bool encrypt, encrypt_given, passphrase_given, allow_plain, keyless;
};

/* A copy of the options, or the defaults for null. */
pps_options pps_options_or_defaults(const pps_options *options);

/* Whether the methods for special kinds of data are on offer. */
bool pps_options_specialise(const pps_options *options);

/* Whether they ask for wrappers, such as gzip and base64, to be unwrapped. */
bool pps_options_unwrap(const pps_options *options);
/* Whether they ask for JPEG and PNG to be coded as pictures. */
bool pps_options_model_pictures(const pps_options *options);

static inline bool options_refuse_plain(const pps_options *options)
{
    return options->passphrase_given && !options->allow_plain;
}

static inline bool options_serve_1_0(const pps_options *options)
{
    return options->oldest_reader == RELEASE_1_0;
}

/* For messages about PPS_OPTION_COMPAT. */
static inline const char *options_oldest_reader_name(const pps_options *options)
{
    return options_serve_1_0(options) ? "1.0.0" : "1.1.0";
}

/* Whether one entry may copy from another. */
static inline bool options_share_bytes(const pps_options *options)
{
    return options->dedup && options->solid && !options_serve_1_0(options);
}

#endif
