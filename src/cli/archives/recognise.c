#include "cli/archives/recognise.h"

#include "cli/output/allocate.h"
#include "cli/output/message.h"
#include "interop/common/tar_header.h"
#include "util/compiler.h"

#include <stdio.h>
#include <string.h>

static const struct {
    const char *magic;
    size_t size;
    const char *description;
} signatures[] = {
    {"\x1F\x8B\x08", 3, "a gzip file"},
    {"PK\x03\x04", 4, "a zip archive"},
    {"PK\x05\x06", 4, "a zip archive"},
    {"PK\x07\x08", 4, "a zip archive"},
    {"BZh", 3, "a bzip2 file"},
    {"\xFD\x37zXZ\0", 6, "an xz file"},
    {"\x28\xB5\x2F\xFD", 4, "a zstd file"},
    {"\x04\x22\x4D\x18", 4, "an lz4 file"},
    {"LZIP\x01", 5, "an lzip file"},
    {"\x5D\0\0", 3, "an lzma file"},
    {"\x1F\x9D", 2, "a compress (.Z) file"},
    {"7z\xBC\xAF\x27\x1C", 6, "a 7z archive"},
    {"Rar!\x1A\x07", 6, "a RAR archive"},
    {"MSCF\0\0\0\0", 8, "a cabinet archive"},
    {"!<arch>\n", 8, "an ar archive"},
    {"070701", 6, "a cpio archive"},
    {"070702", 6, "a cpio archive"},
    {"070707", 6, "a cpio archive"},
};

const char *recognise_foreign(const struct file_head *head)
{
    for (size_t i = 0; i < COUNT_OF(signatures); i++)
        if (head->size >= signatures[i].size &&
            memcmp(head->bytes, signatures[i].magic, signatures[i].size) == 0)
            return signatures[i].description;
    return tar_header_is_valid(head->bytes, head->size) ? "a tar archive" : NULL;
}

int head_replay(void *context, void *data, size_t size, size_t *delivered)
{
    struct file_head *head = context;
    size_t left = head->size - head->replayed;
    *delivered = size < left ? size : left;
    memcpy(data, head->bytes + head->replayed, *delivered);
    head->replayed += *delivered;
    return 0;
}

/* A reader that cannot seek would copy the head of an archive of snapshots to TMPDIR. */
static int head_seek(void *context, int64_t offset, int whence, uint64_t *position)
{
    struct file_head *head = context;
    size_t base = whence == SEEK_END ? head->size : whence == SEEK_CUR ? head->replayed : 0;
    *position = base + (uint64_t)offset;
    head->replayed = *position < head->size ? (size_t)*position : head->size;
    return 0;
}

bool recognise_pps(const struct file_head *head)
{
    if (head->size == 0 || recognise_foreign(head))
        return false;
    struct file_head copy = *head;
    copy.replayed = 0;
    pps_stream *stream = allocated(pps_stream_new(&copy, head_replay, NULL, head_seek));
    pps_reader *reader = allocated(pps_reader_new(stream, NULL));
    const pps_entry *entry;
    pps_status status = pps_reader_next(reader, &entry);
    pps_reader_free(reader);
    pps_stream_free(stream);
    if (status == PPS_ERROR_MEMORY)
        fatal_out_of_memory();
    return status != PPS_ERROR_FOREIGN;
}
