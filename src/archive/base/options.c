#include "archive/base/options.h"

#include "archive/base/limits.h"
#include "util/numbers.h"

#include <stdlib.h>
#include <string.h>

enum {
    MAX_THREADS = 1024,
    /* The memory that RFC 9106 advises for modest machines, in KiB, with more passes. */
    KEY_MEMORY = 64 << 10,
    KEY_PASSES = 8,
    DEFAULT_GRACE = 12 * 60 * 60
};

pps_options pps_options_or_defaults(const pps_options *options)
{
    return options ? *options
                   : (pps_options){.level = LEVEL_DEFAULT,
                                   .threads = 1,
                                   .grace = DEFAULT_GRACE,
                                   .solid = true,
                                   .dedup = true,
                                   .oldest_reader = RELEASE_LATEST,
                                   .key_cost = {KEY_PASSES, KEY_MEMORY}};
}

pps_options *pps_options_new(void)
{
    pps_options *options = malloc(sizeof *options);
    if (options)
        *options = pps_options_or_defaults(NULL);
    return options;
}

void pps_options_free(pps_options *options)
{
    if (options)
        pps_keyring_release(options->keyring);
    free(options);
}

static pps_status set_switch(bool *field, uint64_t value)
{
    if (value > 1)
        return PPS_ERROR_USAGE;
    *field = value == 1;
    return PPS_OK;
}

static pps_status set_within(unsigned *field, uint64_t value, unsigned least, unsigned most)
{
    if (value < least || value > most)
        return PPS_ERROR_USAGE;
    *field = (unsigned)value;
    return PPS_OK;
}

pps_status pps_options_set(pps_options *options, pps_option option, uint64_t value)
{
    switch (option) {
    case PPS_OPTION_LEVEL:
        options->level_given |= value <= LEVEL_MAX;
        return set_within(&options->level, value, LEVEL_MIN, LEVEL_MAX);
    case PPS_OPTION_ORDER:
        return set_within(&options->order, value, 0, ORDER_MAX);
    case PPS_OPTION_SOLID:
        return set_switch(&options->solid, value);
    case PPS_OPTION_BLOCK_SIZE:
        if (value > MAX_BLOCK_SIZE)
            return PPS_ERROR_LIMIT;
        options->block_size = (uint32_t)value;
        return PPS_OK;
    case PPS_OPTION_THREADS:
        return set_within(&options->threads, min_u64(value, MAX_THREADS), 1, MAX_THREADS);
    case PPS_OPTION_MAX_OUTPUT:
        options->max_output = value;
        return PPS_OK;
    case PPS_OPTION_MEMORY:
        options->memory = value;
        return PPS_OK;
    case PPS_OPTION_RECOVERY:
        options->recovery_given |= value <= MAX_RECOVERY_PERCENT;
        return set_within(&options->recovery, value, 0, MAX_RECOVERY_PERCENT);
    case PPS_OPTION_MAX_UNUSED:
        options->max_unused_given |= value <= 100;
        return set_within(&options->max_unused, value, 0, 100);
    case PPS_OPTION_GRACE:
        if (value > UINT32_MAX)
            return PPS_ERROR_LIMIT;
        options->grace = value;
        return PPS_OK;
    case PPS_OPTION_DUPLICATES:
        return set_switch(&options->duplicates, value);
    case PPS_OPTION_EMBEDDED:
        return set_switch(&options->embedded, value);
    case PPS_OPTION_DEDUP:
        return set_switch(&options->dedup, value);
    case PPS_OPTION_RECOMPRESS:
        options->recompress_given |= value <= 1;
        return set_switch(&options->recompress, value);
    case PPS_OPTION_COMPAT:
        if (value != 0 && value != PPS_COMPAT_1_0 && value != PPS_COMPAT_1_1)
            return PPS_ERROR_USAGE;
        options->oldest_reader = value == 0                ? RELEASE_LATEST
                                 : value == PPS_COMPAT_1_0 ? RELEASE_1_0
                                                           : RELEASE_1_1;
        return PPS_OK;
    case PPS_OPTION_ENCRYPT:
        options->encrypt_given |= value <= 1;
        return set_switch(&options->encrypt, value);
    case PPS_OPTION_UNENCRYPTED:
        return set_switch(&options->allow_plain, value);
    case PPS_OPTION_KEYLESS:
        return set_switch(&options->keyless, value);
    case PPS_OPTION_KEY_MEMORY:
        return set_within(&options->key_cost.memory, value >> 10, MIN_KEY_MEMORY, MAX_KEY_MEMORY);
    case PPS_OPTION_KEY_PASSES:
        return set_within(&options->key_cost.passes, value, 1, MAX_KEY_WORK / MIN_KEY_MEMORY);
    case PPS_OPTION_CHECK:
        return set_switch(&options->check, value);
    }
    return PPS_ERROR_USAGE;
}

pps_status pps_options_set_host(pps_options *options, const char *host)
{
    if (!host)
        return PPS_ERROR_USAGE;
    if (strlen(host) > MAX_HOST_SIZE)
        return PPS_ERROR_LIMIT;
    memcpy(options->host, host, strlen(host) + 1);
    return PPS_OK;
}

pps_status pps_options_set_methods(pps_options *options, const char *names)
{
    method_set methods = 0;
    if (!names || !pps_methods_parse(names, &methods))
        return PPS_ERROR_USAGE;
    options->methods = methods;
    return PPS_OK;
}

void pps_options_set_progress(pps_options *options, pps_progress_fn progress, void *context)
{
    options->progress = progress;
    options->progress_context = context;
}

static bool provide_keyring(pps_options *options)
{
    if (!options->keyring)
        options->keyring = pps_keyring_new();
    return options->keyring != NULL;
}

pps_status pps_options_add_passphrase(pps_options *options, const void *passphrase, size_t size)
{
    const pps_status status = provide_keyring(options)
                                  ? pps_keyring_add(options->keyring, passphrase, size)
                                  : PPS_ERROR_MEMORY;
    options->passphrase_given |= status == PPS_OK;
    return status;
}

pps_status pps_options_set_prompt(pps_options *options, pps_prompt_fn prompt, void *context)
{
    if (!provide_keyring(options))
        return PPS_ERROR_MEMORY;
    options->prompt = prompt;
    options->prompt_context = context;
    return PPS_OK;
}

bool pps_options_unwrap(const pps_options *options)
{
    const bool only_stores = options->methods == (method_set)1 << METHOD_STORE;
    return !options_serve_1_0(options) && !only_stores &&
           (options->recompress_given ? options->recompress
                                      : options->level >= LEVEL_FIRST_STANDARD);
}

bool pps_options_model_pictures(const pps_options *options)
{
    const method_set for_pictures = (method_set)1 << METHOD_JPEG | (method_set)1 << METHOD_SAMPLES;
    if (!pps_options_unwrap(options) || options->oldest_reader < RELEASE_LATEST)
        return false;
    return options->methods ? (options->methods & for_pictures) != 0
                            : options->level >= LEVEL_FIRST_STANDARD && options->order == 0;
}

bool pps_options_specialise(const pps_options *options)
{
    return options->oldest_reader == RELEASE_LATEST &&
           pps_methods_candidates(options->methods, options->level, options->order)
                   .specialist_count > 0;
}
