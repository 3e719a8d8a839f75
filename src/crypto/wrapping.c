#include "crypto/wrapping.h"

#include "util/endian.h"

#include <sodium.h>
#include <string.h>

enum {
    PASSES_AT = 1,
    MEMORY_AT = 5,
    SALT_AT = 9
};

_Static_assert(SALT_SIZE == crypto_pwhash_argon2id_SALTBYTES, "the format's salt is libsodium's");

bool pps_key_derive(struct key *derived, const struct derivation *derivation,
                    const void *passphrase, size_t size)
{
    return crypto_pwhash(derived->bytes, sizeof derived->bytes, passphrase, size, derivation->salt,
                         derivation->cost.passes, (size_t)derivation->cost.memory << 10,
                         crypto_pwhash_ALG_ARGON2ID13) == 0;
}

void pps_key_wrap(struct wrapped_key *wrapped, const struct key *key,
                  const struct derivation *derivation, const struct key *derived)
{
    uint8_t *bytes = wrapped->bytes, *box = bytes + DERIVATION_SIZE;
    bytes[0] = WRAPPING_SCHEME;
    store_le32(bytes + PASSES_AT, derivation->cost.passes);
    store_le32(bytes + MEMORY_AT, derivation->cost.memory);
    memcpy(bytes + SALT_AT, derivation->salt, SALT_SIZE);
    memcpy(box + NONCE_SIZE, key->bytes, KEY_SIZE);
    pps_box_seal(box, KEY_SIZE, (struct associated_data){bytes, DERIVATION_SIZE}, derived);
}

struct derivation pps_key_derivation(const struct wrapped_key *wrapped)
{
    const uint8_t *bytes = wrapped->bytes;
    struct derivation derivation = {
        .cost = {load_le32(bytes + PASSES_AT), load_le32(bytes + MEMORY_AT)}};
    memcpy(derivation.salt, bytes + SALT_AT, SALT_SIZE);
    return derivation;
}

bool pps_key_unwrap(struct key *key, const struct wrapped_key *wrapped, const struct key *derived)
{
    return pps_box_open(key->bytes, wrapped->bytes + DERIVATION_SIZE, KEY_SIZE,
                        (struct associated_data){wrapped->bytes, DERIVATION_SIZE}, derived);
}
