/* An archive's key, wrapped under a key that Argon2id derives from a passphrase. */
#ifndef PPS_CRYPTO_WRAPPING_H
#define PPS_CRYPTO_WRAPPING_H

#include "crypto/cipher.h"

enum {
    WRAPPING_SCHEME = 1,
    SALT_SIZE = 16,
    DERIVATION_SIZE = 1 + 4 + 4 + SALT_SIZE,
    WRAPPED_KEY_SIZE = DERIVATION_SIZE + KEY_SIZE + BOX_OVERHEAD,
    /* In KiB. The limits let a hostile archive take some seconds at most. */
    MIN_KEY_MEMORY = 8,
    MAX_KEY_MEMORY = 1 << 20,
    MAX_KEY_WORK = 4 << 20
};

struct key_cost {
    uint32_t passes;
    uint32_t memory; /* in KiB */
};

/* What turns a passphrase into a key. It has no padding, so memcmp compares it. */
struct derivation {
    struct key_cost cost;
    uint8_t salt[SALT_SIZE];
};

/* The payload of a key record. Its first byte is the scheme. */
struct wrapped_key {
    uint8_t bytes[WRAPPED_KEY_SIZE];
};

static inline uint64_t key_work(struct key_cost cost)
{
    return (uint64_t)cost.passes * cost.memory;
}

/* More passes do not make up for less memory, which is what holds back parallel guessing. */
static inline bool key_cost_reaches(struct key_cost cost, struct key_cost wanted)
{
    return cost.memory >= wanted.memory && key_work(cost) >= key_work(wanted);
}

static inline bool key_cost_is_allowed(struct key_cost cost)
{
    return cost.passes > 0 && cost.memory >= MIN_KEY_MEMORY && cost.memory <= MAX_KEY_MEMORY &&
           key_work(cost) <= MAX_KEY_WORK;
}

/* The cost must be allowed. False when out of memory. */
bool pps_key_derive(struct key *derived, const struct derivation *derivation,
                    const void *passphrase, size_t size);

void pps_key_wrap(struct wrapped_key *wrapped, const struct key *key,
                  const struct derivation *derivation, const struct key *derived);
struct derivation pps_key_derivation(const struct wrapped_key *wrapped);
bool pps_key_unwrap(struct key *key, const struct wrapped_key *wrapped, const struct key *derived);

#endif
