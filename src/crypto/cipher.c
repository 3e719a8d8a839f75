#include "crypto/cipher.h"

#include <sodium.h>
#include <string.h>

_Static_assert(KEY_SIZE == crypto_aead_xchacha20poly1305_ietf_KEYBYTES &&
                   NONCE_SIZE == crypto_aead_xchacha20poly1305_ietf_NPUBBYTES &&
                   TAG_SIZE == crypto_aead_xchacha20poly1305_ietf_ABYTES,
               "the format's sizes are libsodium's");

bool pps_cipher_start(void)
{
    return sodium_init() >= 0;
}

void pps_random(void *bytes, size_t size)
{
    randombytes_buf(bytes, size);
}

void pps_wipe(void *bytes, size_t size)
{
    sodium_memzero(bytes, size);
}

void *pps_secret_new(size_t size)
{
    void *secret = pps_cipher_start() ? sodium_malloc(size) : NULL;
    return secret ? memset(secret, 0, size) : NULL;
}

void pps_secret_free(void *secret)
{
    sodium_free(secret);
}

void pps_key_for_purpose(struct key *derived, const struct key *key, const char *purpose)
{
    crypto_generichash_blake2b(derived->bytes, KEY_SIZE, (const unsigned char *)purpose,
                               strlen(purpose), key->bytes, KEY_SIZE);
}

void pps_box_seal(uint8_t *box, size_t size, struct associated_data associated,
                  const struct key *key)
{
    uint8_t *text = box + NONCE_SIZE;
    pps_random(box, NONCE_SIZE);
    (void)crypto_aead_xchacha20poly1305_ietf_encrypt(text, NULL, text, size, associated.bytes,
                                                     associated.size, NULL, box, key->bytes);
}

bool pps_box_open(uint8_t *plain, const uint8_t *box, size_t size,
                  struct associated_data associated, const struct key *key)
{
    return crypto_aead_xchacha20poly1305_ietf_decrypt(plain, NULL, NULL, box + NONCE_SIZE,
                                                      size + TAG_SIZE, associated.bytes,
                                                      associated.size, box, key->bytes) == 0;
}
