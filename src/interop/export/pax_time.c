#include "interop/export/pax_time.h"

#include <string.h>

enum {
    NANOSECONDS = 1000000000,
    PROBE_SECONDS = -2, /* and a half forwards, so -1.5 */
    PROBE_SIZE = 4096
};

static size_t write_probe(char tar[PROBE_SIZE])
{
    size_t size = 0;
    struct archive *archive = archive_write_new();
    struct archive_entry *entry = archive_entry_new();
    if (archive && entry && archive_write_set_format_pax(archive) == ARCHIVE_OK &&
        archive_write_open_memory(archive, tar, PROBE_SIZE, &size) == ARCHIVE_OK) {
        archive_entry_copy_pathname(entry, "probe");
        archive_entry_set_filetype(entry, AE_IFREG);
        archive_entry_set_size(entry, 0);
        archive_entry_set_mtime(entry, PROBE_SECONDS, NANOSECONDS / 2);
        archive_write_header(archive, entry);
    }
    archive_write_free(archive);
    archive_entry_free(entry);
    return size;
}

/* Tests the linked version of libarchive, by having it write one negative time. */
static bool counts_forwards(void)
{
    static const char wrong[] = "mtime=-2.5\n";
    char tar[PROBE_SIZE];
    size_t size = write_probe(tar);
    return memmem(tar, size, wrong, sizeof wrong - 1) != NULL;
}

bool pax_time_before_writing(struct archive_entry *entry)
{
    time_t seconds = archive_entry_mtime(entry);
    long fraction = archive_entry_mtime_nsec(entry);
    if (seconds >= 0 || fraction == 0 || !counts_forwards())
        return true;
    /* The time would need "-0" as its whole part, which libarchive cannot write. */
    if (seconds == -1) {
        archive_entry_set_mtime(entry, seconds, 0);
        return false;
    }
    archive_entry_set_mtime(entry, seconds + 1, NANOSECONDS - fraction);
    return true;
}
