/* A keyring is a list of passphrases, in the order in which they were added. Deriving a key from
 * one takes Argon2id most of a second, so each passphrase keeps every key that was derived from it,
 * under the salt and cost that gave it.
 *
 * To unwrap an archive's key, each passphrase is tried with the salt and cost of the key record. To
 * wrap one, the first passphrase is used, with a key that is at hand if one will do. A command that
 * reads an archive and writes another thus derives only once.
 *
 * What must hold:
 * - A derived key is reused for wrapping only if it is trusted: its salt was drawn here, or it has
 *   unwrapped a key. Otherwise a forged archive could choose the salt of a new one.
 * - It must also have cost as much as is asked for now, both in memory and in work. An input that
 *   was made under a memory limit does not weaken what is made from it.
 * - Passphrases and keys lie only in memory from pps_secret_new, and never move. That is why they
 *   are in lists: an array that grows would leave copies behind.
 * - The mutex guards both lists, and is held during a derivation, so that two threads never derive
 *   the same key. Nothing is removed before the last user releases the keyring. */
#include "crypto/keyring.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

struct derived_key {
    struct derived_key *next;
    struct derivation derivation;
    struct key key;
    bool trusted; /* its salt is ours, or came from someone who knew the passphrase */
};

struct passphrase {
    struct passphrase *next;
    struct derived_key *keys;
    size_t size;
    uint8_t bytes[PPS_MAX_PASSPHRASE];
};

struct keyring {
    atomic_size_t users;
    pthread_mutex_t lock;
    struct passphrase *passphrases;
};

struct keyring *pps_keyring_new(void)
{
    struct keyring *keyring = pps_cipher_start() ? calloc(1, sizeof *keyring) : NULL;
    if (!keyring || pthread_mutex_init(&keyring->lock, NULL) != 0) {
        free(keyring);
        return NULL;
    }
    atomic_init(&keyring->users, 1);
    return keyring;
}

void pps_keyring_retain(struct keyring *keyring)
{
    if (keyring)
        atomic_fetch_add(&keyring->users, 1);
}

static void free_passphrase(struct passphrase *passphrase)
{
    for (struct derived_key *derived = passphrase->keys, *next; derived; derived = next) {
        next = derived->next;
        pps_secret_free(derived);
    }
    pps_secret_free(passphrase);
}

void pps_keyring_release(struct keyring *keyring)
{
    if (!keyring || atomic_fetch_sub(&keyring->users, 1) > 1)
        return;
    for (struct passphrase *passphrase = keyring->passphrases, *next; passphrase;
         passphrase = next) {
        next = passphrase->next;
        free_passphrase(passphrase);
    }
    pthread_mutex_destroy(&keyring->lock);
    free(keyring);
}

bool pps_keyring_is_empty(struct keyring *keyring)
{
    if (!keyring)
        return true;
    pthread_mutex_lock(&keyring->lock);
    const bool is_empty = !keyring->passphrases;
    pthread_mutex_unlock(&keyring->lock);
    return is_empty;
}

pps_status pps_keyring_add(struct keyring *keyring, const void *passphrase, size_t size)
{
    if (!passphrase || size == 0)
        return PPS_ERROR_USAGE;
    if (size > PPS_MAX_PASSPHRASE)
        return PPS_ERROR_LIMIT;
    struct passphrase *added = pps_secret_new(sizeof *added);
    if (!added)
        return PPS_ERROR_MEMORY;
    added->size = size;
    memcpy(added->bytes, passphrase, size);
    pthread_mutex_lock(&keyring->lock);
    struct passphrase **last = &keyring->passphrases;
    while (*last)
        last = &(*last)->next;
    *last = added;
    pthread_mutex_unlock(&keyring->lock);
    return PPS_OK;
}

/* Null when out of memory. */
static struct derived_key *derive(struct passphrase *passphrase,
                                  const struct derivation *derivation)
{
    for (struct derived_key *known = passphrase->keys; known; known = known->next)
        if (memcmp(&known->derivation, derivation, sizeof *derivation) == 0)
            return known;
    struct derived_key *derived = pps_secret_new(sizeof *derived);
    if (!derived)
        return NULL;
    *derived = (struct derived_key){.next = passphrase->keys, .derivation = *derivation};
    if (!pps_key_derive(&derived->key, derivation, passphrase->bytes, passphrase->size)) {
        pps_secret_free(derived);
        return NULL;
    }
    return passphrase->keys = derived;
}

pps_status pps_keyring_unwrap(struct keyring *keyring, const struct wrapped_key *wrapped,
                              struct key *key)
{
    const struct derivation derivation = pps_key_derivation(wrapped);
    pps_status status = PPS_ERROR_PASSPHRASE;
    pthread_mutex_lock(&keyring->lock);
    for (struct passphrase *passphrase = keyring->passphrases;
         passphrase && status == PPS_ERROR_PASSPHRASE; passphrase = passphrase->next) {
        struct derived_key *derived = derive(passphrase, &derivation);
        if (!derived) {
            status = PPS_ERROR_MEMORY;
        } else if (pps_key_unwrap(key, wrapped, &derived->key)) {
            derived->trusted = true;
            status = PPS_OK;
        }
    }
    pthread_mutex_unlock(&keyring->lock);
    return status;
}

static const struct derived_key *wrapping_key(struct passphrase *passphrase, struct key_cost cost)
{
    for (const struct derived_key *known = passphrase->keys; known; known = known->next)
        if (known->trusted && key_cost_reaches(known->derivation.cost, cost))
            return known;
    struct derivation derivation = {.cost = cost};
    pps_random(derivation.salt, sizeof derivation.salt);
    struct derived_key *derived = derive(passphrase, &derivation);
    if (derived)
        derived->trusted = true;
    return derived;
}

pps_status pps_keyring_wrap(struct keyring *keyring, struct key_cost cost, const struct key *key,
                            struct wrapped_key *wrapped)
{
    pthread_mutex_lock(&keyring->lock);
    const struct derived_key *derived = wrapping_key(keyring->passphrases, cost);
    if (derived)
        pps_key_wrap(wrapped, key, &derived->derivation, &derived->key);
    pthread_mutex_unlock(&keyring->lock);
    return derived ? PPS_OK : PPS_ERROR_MEMORY;
}
