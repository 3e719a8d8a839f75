/* Each byte is XORed with the ChaCha20 stream at its offset. Bytes that are written over others
 * get a new nonce, so no part of a stream is used twice. */
#include "crypto/scratch.h"

#include "crypto/cipher.h"
#include "util/array.h"
#include "util/endian.h"
#include "util/numbers.h"

#include <errno.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    CHACHA_BLOCK_SIZE = 64,
    WRITE_STEP = 1 << 16
};

/* It reaches to the start of the next. */
struct nonce_range {
    uint64_t start, nonce;
};

struct scratch {
    int descriptor;
    bool is_plain;
    struct key *key;
    ARRAY(struct nonce_range) ranges; /* in order; the nonce before the first is 0 */
    uint64_t last_nonce;
    uint64_t size, position;
    uint64_t touched; /* the end of all writes, of which some may have failed */
    uint8_t staging[WRITE_STEP];
};

struct scratch *pps_scratch_new(int descriptor)
{
    struct scratch *scratch = calloc(1, sizeof *scratch);
    if (!scratch || !(scratch->key = pps_secret_new(sizeof *scratch->key))) {
        free(scratch);
        (void)close(descriptor);
        return NULL;
    }
    scratch->descriptor = descriptor;
    pps_random(scratch->key, sizeof *scratch->key);
    return scratch;
}

void pps_scratch_leave_plain(struct scratch *scratch)
{
    scratch->is_plain = true;
}

void pps_scratch_free(struct scratch *scratch)
{
    if (!scratch)
        return;
    (void)close(scratch->descriptor);
    pps_secret_free(scratch->key);
    ARRAY_FREE(&scratch->ranges);
    free(scratch);
}

static size_t ranges_up_to(const struct scratch *scratch, uint64_t offset)
{
    return ARRAY_RANK(&scratch->ranges, start, offset);
}

/* Also sets `*end` to where that nonce stops. */
static uint64_t nonce_at(const struct scratch *scratch, uint64_t offset, uint64_t *end)
{
    const size_t next = ranges_up_to(scratch, offset);
    *end = next < scratch->ranges.count ? scratch->ranges.items[next].start : UINT64_MAX;
    return next > 0 ? scratch->ranges.items[next - 1].nonce : 0;
}

static bool renew_nonce(struct scratch *scratch, uint64_t start, uint64_t end)
{
    uint64_t unused;
    const struct nonce_range renewed = {start, ++scratch->last_nonce};
    const struct nonce_range rest = {end, nonce_at(scratch, end, &unused)};
    if (!ARRAY_RESERVE(&scratch->ranges, 2))
        return false;
    const size_t first = start > 0 ? ranges_up_to(scratch, start - 1) : 0;
    ARRAY_REMOVE(&scratch->ranges, first, ranges_up_to(scratch, end) - first);
    return ARRAY_INSERT(&scratch->ranges, first, rest) &&
           ARRAY_INSERT(&scratch->ranges, first, renewed);
}

static void apply_stream(const struct scratch *scratch, uint8_t *data, size_t size, uint64_t offset)
{
    for (size_t step; size > 0 && !scratch->is_plain; data += step, offset += step, size -= step) {
        uint8_t nonce[crypto_stream_chacha20_NONCEBYTES], block[CHACHA_BLOCK_SIZE] = {0};
        uint64_t end;
        store_le64(nonce, nonce_at(scratch, offset, &end));
        const size_t skipped = offset % sizeof block;
        step = at_most(size, end - offset);
        /* libsodium starts only at a block's first byte. */
        if (skipped > 0) {
            step = at_most(step, sizeof block - skipped);
            memcpy(block + skipped, data, step);
        }
        uint8_t *text = skipped > 0 ? block : data;
        (void)crypto_stream_chacha20_xor_ic(text, text, skipped + step, nonce,
                                            offset / sizeof block, scratch->key->bytes);
        if (skipped > 0)
            memcpy(data, block + skipped, step);
    }
}

static int write_raw(struct scratch *scratch, const uint8_t *data, size_t size, uint64_t offset)
{
    for (size_t done = 0; done < size;) {
        const ssize_t count =
            pwrite(scratch->descriptor, data + done, size - done, (off_t)(offset + done));
        if (count < 0 && errno != EINTR)
            return errno;
        done += count < 0 ? 0 : (size_t)count;
    }
    scratch->size = max_u64(scratch->size, offset + size);
    return 0;
}

int pps_scratch_write_at(struct scratch *scratch, const void *data, size_t size, uint64_t offset)
{
    const uint64_t start = min_u64(offset, scratch->size), end = offset + size;
    if (size == 0)
        return 0;
    if (scratch->is_plain)
        return write_raw(scratch, data, size, offset);
    if (start < scratch->touched && !renew_nonce(scratch, start, end))
        return ENOMEM;
    scratch->touched = max_u64(scratch->touched, end);
    int error = 0;
    for (uint64_t at = start; at < end && error == 0;) {
        const size_t step = at_most(WRITE_STEP, (at < offset ? offset : end) - at);
        if (at < offset)
            memset(scratch->staging, 0, step);
        else
            memcpy(scratch->staging, (const uint8_t *)data + (at - offset), step);
        apply_stream(scratch, scratch->staging, step, at);
        error = write_raw(scratch, scratch->staging, step, at);
        at += step;
    }
    return error;
}

int pps_scratch_read_at(const struct scratch *scratch, void *data, size_t size, uint64_t offset,
                        size_t *delivered)
{
    *delivered = 0;
    size = at_most(size, scratch->size - min_u64(offset, scratch->size));
    for (size_t done = 0; done < size;) {
        const ssize_t count =
            pread(scratch->descriptor, (uint8_t *)data + done, size - done, (off_t)(offset + done));
        if (count == 0 || (count < 0 && errno != EINTR))
            return count == 0 ? EIO : errno;
        done += count < 0 ? 0 : (size_t)count;
    }
    apply_stream(scratch, data, size, offset);
    *delivered = size;
    return 0;
}

int pps_scratch_read(void *context, void *data, size_t size, size_t *delivered)
{
    struct scratch *scratch = context;
    const int error = pps_scratch_read_at(scratch, data, size, scratch->position, delivered);
    scratch->position += *delivered;
    return error;
}

int pps_scratch_seek(void *context, int64_t offset, int whence, uint64_t *position)
{
    struct scratch *scratch = context;
    const uint64_t base = whence == SEEK_SET   ? 0
                          : whence == SEEK_CUR ? scratch->position
                                               : scratch->size;
    if (base + (uint64_t)offset > INT64_MAX)
        return EINVAL;
    *position = scratch->position = base + (uint64_t)offset;
    return 0;
}
