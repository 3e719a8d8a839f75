#include "archive/sealing/keys.h"

#include <inttypes.h>

enum {
    /* In KiB. Passes make up for memory that a limit takes away, but only down to this. */
    MIN_REDUCED_MEMORY = 1 << 10
};

pps_status pps_keys_ask(const pps_options *options, struct failure *failure)
{
    char passphrase[PPS_MAX_PASSPHRASE];
    const bool is_first = pps_keyring_is_empty(options->keyring);
    const size_t size = options->prompt ? options->prompt(options->prompt_context, passphrase) : 0;
    const pps_status status =
        size > 0 ? pps_keyring_add(options->keyring, passphrase, size) : PPS_ERROR_PASSPHRASE;
    pps_wipe(passphrase, sizeof passphrase);
    if (status == PPS_ERROR_PASSPHRASE)
        return FAIL(failure, status, "%s",
                    is_first ? "the archive is encrypted, and needs a passphrase"
                             : "the passphrase is wrong");
    return status == PPS_OK ? status : fail_plainly(failure, status);
}

static pps_status check_cost(struct key_cost cost, const pps_options *options,
                             struct failure *failure)
{
    if (!key_cost_is_allowed(cost))
        return FAIL(failure, PPS_ERROR_LIMIT,
                    "deriving the key with %" PRIu32 " KiB and %" PRIu32
                    " passes is past the limits of %d KiB to %d MiB, and %d MiB in all passes",
                    cost.memory, cost.passes, MIN_KEY_MEMORY, MAX_KEY_MEMORY >> 10,
                    MAX_KEY_WORK >> 10);
    if (options->memory > 0 && cost.memory > options->memory >> 10)
        return FAIL(failure, PPS_ERROR_LIMIT,
                    "deriving the key needs %" PRIu32 " MiB, which is past the memory limit",
                    (cost.memory + 1023) >> 10);
    return PPS_OK;
}

pps_status pps_keys_unwrap(struct archive_key *key, const pps_options *options,
                           struct failure *failure)
{
    pps_status status = check_cost(pps_key_derivation(&key->wrapped).cost, options, failure);
    if (status != PPS_OK)
        return status;
    status = pps_keyring_unwrap(options->keyring, &key->wrapped, &key->secret);
    return status == PPS_OK ? status : fail_plainly(failure, status);
}

/* Half of a memory limit is left for whatever else is going on. */
static struct key_cost cost_within_limit(const pps_options *options)
{
    struct key_cost cost = options->key_cost;
    while (options->memory > 0 && cost.memory > (options->memory >> 10) / 2 &&
           cost.memory / 2 >= MIN_REDUCED_MEMORY && key_cost_is_allowed(cost))
        cost = (struct key_cost){cost.passes * 2, cost.memory / 2};
    return cost;
}

pps_status pps_keys_wrap(struct archive_key *key, const pps_options *options,
                         struct failure *failure)
{
    const struct key_cost cost = cost_within_limit(options);
    pps_status status = check_cost(cost, options, failure);
    if (status != PPS_OK)
        return status;
    status = pps_keyring_wrap(options->keyring, cost, &key->secret, &key->wrapped);
    return status == PPS_OK ? status : fail_plainly(failure, status);
}

pps_status pps_keys_make(struct archive_key *key, const pps_options *options,
                         struct failure *failure)
{
    if (options_serve_1_0(options))
        return pps_keys_refuse_compatible(failure);
    const pps_status status =
        pps_keyring_is_empty(options->keyring) ? pps_keys_ask(options, failure) : PPS_OK;
    if (status != PPS_OK)
        return status;
    pps_random(&key->secret, sizeof key->secret);
    return pps_keys_wrap(key, options, failure);
}

pps_status pps_keys_refuse_compatible(struct failure *failure)
{
    return FAIL(failure, PPS_ERROR_USAGE, "pps 1.0.0 cannot read encrypted archives");
}

pps_status pps_keys_refuse_plain(struct failure *failure)
{
    return FAIL(failure, PPS_ERROR_PASSPHRASE,
                "the archive is not encrypted, so no passphrase vouches for it");
}
