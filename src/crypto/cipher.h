/* Keys, random bytes and XChaCha20-Poly1305, all from libsodium. */
#ifndef PPS_CRYPTO_CIPHER_H
#define PPS_CRYPTO_CIPHER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    KEY_SIZE = 32,
    NONCE_SIZE = 24,
    TAG_SIZE = 16,
    /* A box is a random nonce, the ciphertext and a tag. */
    BOX_OVERHEAD = NONCE_SIZE + TAG_SIZE
};

struct key {
    uint8_t bytes[KEY_SIZE];
};

/* Bytes that a box's tag covers, though they are not in it. */
struct associated_data {
    const uint8_t *bytes;
    size_t size;
};

/* Must have succeeded before any other function here is used, but for the three on memory. */
bool pps_cipher_start(void);
void pps_random(void *bytes, size_t size);
/* Zeroes memory in a way that the compiler cannot leave out. */
void pps_wipe(void *bytes, size_t size);
/* Zeroed memory for one object, which is kept out of swap and core dumps as far as the system
 * allows. It takes several pages. Null when out of memory. */
void *pps_secret_new(size_t size);
/* Wipes it first. Accepts null. */
void pps_secret_free(void *secret);

/* A key for another purpose, which tells nothing of `key`. */
void pps_key_for_purpose(struct key *derived, const struct key *key, const char *purpose);

/* Makes a box in place of the `size` bytes that lie at `box + NONCE_SIZE`. */
void pps_box_seal(uint8_t *box, size_t size, struct associated_data associated,
                  const struct key *key);
/* Delivers the `size` bytes in a box, but only if it is authentic. */
bool pps_box_open(uint8_t *plain, const uint8_t *box, size_t size,
                  struct associated_data associated, const struct key *key);

#endif
