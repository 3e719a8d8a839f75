/* The message digests that RPM, WARC and xar state for their contents. */
#ifndef PPS_INTEROP_IMPORT_DIGEST_H
#define PPS_INTEROP_IMPORT_DIGEST_H

#include "interop/import/import_input.h"

enum digest_kind {
    DIGEST_MD5,
    DIGEST_SHA1,
    DIGEST_SHA256,
    DIGEST_SHA384,
    DIGEST_SHA512,
    DIGEST_KINDS
};

enum {
    MAX_DIGEST_SIZE = 64
};

struct digest {
    enum digest_kind kind;
    uint8_t value[MAX_DIGEST_SIZE];
};

enum digest_verdict {
    DIGEST_MATCHES,
    DIGEST_DIFFERS,
    DIGEST_UNCHECKED /* the algorithm is unknown or unavailable, or memory ran out */
};

/* By a name such as "sha1" or "SHA-256". DIGEST_KINDS where it is unknown. */
enum digest_kind digest_kind_by_name(const char *name, size_t length);
/* Takes the value in hexadecimal or base 32. False where it is neither, or the kind is unknown. */
bool digest_parse(struct digest *self, enum digest_kind kind, const char *text, size_t length);

/* Computes a digest piece by piece, to compare it with a stated one. */
struct digest_check;

/* Null where it cannot be computed. The next two functions accept that. */
struct digest_check *digest_check_start(const struct digest *stated);
void digest_check_add(struct digest_check *self, const void *data, size_t size);
/* Frees the check. */
enum digest_verdict digest_check_finish(struct digest_check *self);

/* Checks `size` bytes at `position` of an input that seeks. If some are missing, it differs. */
enum digest_verdict digest_check_range(const struct digest *stated, struct import_input *input,
                                       uint64_t position, uint64_t size);

#endif
