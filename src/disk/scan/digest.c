#include "disk/scan/digest.h"

#include "disk/common/descriptor.h"
#include "disk/common/entry_access.h"

#include <errno.h>

enum {
    PIECE_SIZE = 1 << 16
};

bool digest_choose_secret(struct digest_secret *secret)
{
    if (sodium_init() < 0)
        return false;
    randombytes_buf(secret->bytes, sizeof secret->bytes);
    return true;
}

void digest_start(struct digest *digest, const struct digest_secret *secret, const pps_entry *entry)
{
    /* The last stretch ends at the size, which sets this list apart from the bytes after it. */
    int64_t size = entry_size(entry);
    uint64_t stretch[2];
    crypto_generichash_blake2b_init(&digest->state, secret->bytes, sizeof secret->bytes,
                                    sizeof(struct key));
    digest_add(digest, &size, sizeof size);
    for (size_t i = 0; entry_stretch(entry, i, &stretch[0], &stretch[1]); i++)
        digest_add(digest, stretch, sizeof stretch);
}

void digest_add(struct digest *digest, const void *bytes, size_t size)
{
    crypto_generichash_blake2b_update(&digest->state, bytes, size);
}

struct key digest_finish(struct digest *digest)
{
    struct key result;
    crypto_generichash_blake2b_final(&digest->state, (unsigned char *)&result, sizeof result);
    return result;
}

int digest_file(const struct digest_secret *secret, const pps_entry *entry, int fd,
                struct key *result)
{
    struct digest digest;
    uint8_t piece[PIECE_SIZE];
    uint64_t offset, end;
    digest_start(&digest, secret, entry);
    for (size_t i = 0; entry_stretch(entry, i, &offset, &end); i++) {
        while (offset < end) {
            size_t size = at_most(end - offset, PIECE_SIZE), delivered;
            int error = pps_descriptor_read_at(fd, piece, size, offset, &delivered);
            if (error || delivered < size)
                return error ? error : ENODATA;
            digest_add(&digest, piece, size);
            offset += size;
        }
    }
    *result = digest_finish(&digest);
    return 0;
}
