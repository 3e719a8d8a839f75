/* Passphrases, with every key that was derived from them, so that none is derived twice. Readers
 * and writers share the keyring of their options, from any thread. */
#ifndef PPS_CRYPTO_KEYRING_H
#define PPS_CRYPTO_KEYRING_H

#include "crypto/wrapping.h"
#include "pps.h"

struct keyring;

/* Null when out of memory, or where libsodium cannot start. */
struct keyring *pps_keyring_new(void);
/* These three accept null. The last release wipes the keyring. */
void pps_keyring_retain(struct keyring *keyring);
void pps_keyring_release(struct keyring *keyring);
bool pps_keyring_is_empty(struct keyring *keyring);

/* PPS_ERROR_USAGE: the passphrase is empty. PPS_ERROR_LIMIT: it is too long. */
pps_status pps_keyring_add(struct keyring *keyring, const void *passphrase, size_t size);

/* The cost must be allowed. PPS_ERROR_PASSPHRASE: no passphrase fits. */
pps_status pps_keyring_unwrap(struct keyring *keyring, const struct wrapped_key *wrapped,
                              struct key *key);
/* Wraps under the first passphrase, with at least the memory and the work of `cost`. */
pps_status pps_keyring_wrap(struct keyring *keyring, struct key_cost cost, const struct key *key,
                            struct wrapped_key *wrapped);

#endif
