/* Fuzzes the tar reader. A block whose checksum field ends as a header's does gets a sound one. */
#include <string.h>

#include "fuzz/imports.h"
#include "interop/common/tar_header.h"
#include "util/compiler.h"

const unsigned fuzz_mutants = 100;

static void seal(struct tar_header *header)
{
    unsigned sum = 0;
    memset(header->checksum, ' ', sizeof header->checksum);
    for (size_t i = 0; i < TAR_BLOCK; i++)
        sum += ((const uint8_t *)header)[i];
    (void)snprintf(header->checksum, sizeof header->checksum, "%06o", sum);
}

int LLVMFuzzerTestOneInput(const uint8_t *input, size_t size)
{
    if (size < TAR_BLOCK)
        return 0;
    struct buffer tar = {0};
    pps_buffer_append(&tar, input, size);
    fuzz_require(!tar.failed, "there is memory");
    for (size_t at = 0; at + TAR_BLOCK <= size; at += TAR_BLOCK) {
        struct tar_header *header = (struct tar_header *)(tar.data + at);
        if (at == 0 || memcmp(header->checksum + sizeof header->checksum - 2, "\0 ", 2) == 0)
            seal(header);
    }
    fuzz_import(&tar);
    pps_buffer_free(&tar);
    return 0;
}

/* libarchive does not write GNU tar's old sparse files. This one's map goes on in an extension. */
static void give_sparse(seed_fn take)
{
    struct {
        struct tar_header header;
        struct tar_extension extension;
        char contents[TAR_BLOCK], end[2 * TAR_BLOCK];
    } tar = {.header = {"sparse", "644", .size = "5", .type = 'S', .magic = "ustar ", " ",
                        .gnu = {.map = {{"0", "1"}, {"10", "1"}, {"20", "1"}, {"30", "1"}},
                                .extended = 1,
                                .real_size = "100"}},
             .extension.map = {{"77", "1"}},
             .contents = "holes"};
    take(&(struct buffer){.data = (uint8_t *)&tar, .size = sizeof tar});
}

void fuzz_seeds(seed_fn take)
{
    static const char *const formats[] = {"v7tar", "ustar", "gnutar", "paxr"};
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        struct buffer seed = fuzz_foreign_archive(formats[i], NULL);
        fuzz_require(seed.size > 0, "libarchive writes tar");
        take(&seed);
        pps_buffer_free(&seed);
    }
    give_sparse(take);
}
