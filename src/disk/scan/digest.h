/* BLAKE2b digests of 128 bits. They are keyed with a random secret, so nobody can prepare two
 * inputs that collide, and they mean nothing to whoever lacks it. */
#ifndef PPS_DISK_SCAN_DIGEST_H
#define PPS_DISK_SCAN_DIGEST_H

#include "disk/common/key_map.h"
#include "pps.h"

#include <sodium.h>

struct digest_secret {
    uint8_t bytes[crypto_generichash_blake2b_KEYBYTES];
};

/* Needs more alignment than malloc gives, so it lives on the stack. */
struct digest {
    crypto_generichash_blake2b_state state;
};

bool digest_choose_secret(struct digest_secret *secret);

/* Starts with a file's size and holes. The bytes outside the holes are to follow. */
void digest_start(struct digest *digest, const struct digest_secret *secret,
                  const pps_entry *entry);
void digest_add(struct digest *digest, const void *bytes, size_t size);
struct key digest_finish(struct digest *digest);

/* Reads the contents of the file on `fd`, whose size and holes `entry` gives. Returns 0 or an errno
 * value, which is ENODATA where the file ends too soon. */
int digest_file(const struct digest_secret *secret, const pps_entry *entry, int fd,
                struct key *result);

#endif
