/* A pax archive that libarchive wrote comes through import and export byte for byte. */
#include "disk/common/descriptor.h"
#include "interop/common/library.h"
#include "interop/export/export.h"
#include "interop/import/import.h"
#include "support/samples.h"
#include "support/tap.h"
#include "util/compiler.h"
#include "util/temporary_file.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    DATA_SIZE = 9000,
    SPARSE_AT = 1 << 20,
    ODC_INODES = 1 << 18,
    LARGEST_TAR = 1 << 17
};

#define TEN "abcdefghi/"
#define HUNDRED TEN TEN TEN TEN TEN TEN TEN TEN TEN TEN

static const struct example {
    const char *title;
    const char *path;
    const char *link; /* symbolic, or for a regular file hard */
    const char *acl;
    const char *owner;
    int64_t size, seconds, id;
    long nanoseconds;
    mode_t mode;
    unsigned warnings;
    bool attribute, sparse;
} examples[] = {
    {"a duplicate", "copy", .mode = AE_IFREG | 0600, .size = DATA_SIZE},
    {"an empty setuid file", "empty", .mode = AE_IFREG | 06755},
    {"a sticky folder", "folder/", .mode = AE_IFDIR | 01777},
    {"a hard link", "hard", "first", .mode = AE_IFREG | 0644},
    {"a hard link to nothing", "hard", "missing", .mode = AE_IFREG | 0644, .warnings = 1},
    {"a symbolic link", "soft", "../" HUNDRED HUNDRED, .mode = AE_IFLNK | 0777},
    {"a FIFO", "fifo", .mode = AE_IFIFO | 0640},
    {"a character device", "character", .mode = AE_IFCHR | 0660},
    {"a block device", "block", .mode = AE_IFBLK | 0660},
    {"a long name", HUNDRED HUNDRED HUNDRED "x", .mode = AE_IFREG | 0644, .size = 1},
    {"a decomposed name", "cafe\xcc\x81", .mode = AE_IFREG | 0644},
    {"a Latin-1 name", "caf\xe9", .mode = AE_IFREG | 0644},
    {"large ids", "ids", .owner = "j\xc3\xb6rg", .id = 4000000000, .mode = AE_IFREG | 0644},
    {"a time in 1960", "old", .seconds = -315619200, .nanoseconds = 5, .mode = AE_IFREG | 0644},
    {"a time in 2100", "new", .seconds = 4102444800, .nanoseconds = 999999999,
     .mode = AE_IFREG | 0644},
    {"an attribute", "attribute", .attribute = true, .mode = AE_IFREG | 0644},
    {"an ACL", "acl", .acl = "user::rw-,user:ann:rwx:1001,group::r--,mask::rwx,other::---",
     .mode = AE_IFREG | 0640},
    {"a sparse file", "sparse", .sparse = true, .size = 2 * SPARSE_AT, .mode = AE_IFREG | 0644},
};

static const struct example first = {"", "first", .mode = AE_IFREG | 0644, .size = DATA_SIZE};

static void count_report(void *context, enum severity severity, const char *path, const char *cause)
{
    ++*(unsigned *)context;
    tap_note("%d %s: %s", severity, path ? path : "archive", cause);
}

static int scratch(void)
{
    int fd;
    tap_require(pps_temporary_file(&fd) == 0, "no scratch file");
    return fd;
}

static struct archive_entry *make_header(const struct example *example)
{
    struct archive_entry *entry = archive_entry_new();
    archive_entry_copy_pathname(entry, example->path);
    archive_entry_set_mode(entry, example->mode);
    archive_entry_set_size(entry, example->size);
    archive_entry_set_mtime(entry, (time_t)example->seconds, example->nanoseconds);
    archive_entry_set_uid(entry, example->id);
    archive_entry_set_gid(entry, example->id / 2);
    archive_entry_copy_uname(entry, example->owner);
    archive_entry_copy_gname(entry, "staff");
    mode_t type = archive_entry_filetype(entry);
    if (example->link)
        (type == AE_IFLNK ? archive_entry_copy_symlink
                          : archive_entry_copy_hardlink)(entry, example->link);
    if (type == AE_IFCHR || type == AE_IFBLK) {
        archive_entry_set_rdevmajor(entry, 259);
        archive_entry_set_rdevminor(entry, 70000);
    }
    if (example->attribute)
        archive_entry_xattr_add_entry(entry, "user.name", "a\0b", 3);
    if (example->acl)
        archive_entry_acl_from_text(entry, example->acl, ARCHIVE_ENTRY_ACL_TYPE_ACCESS);
    if (example->sparse)
        archive_entry_sparse_add_entry(entry, SPARSE_AT, DATA_SIZE);
    return entry;
}

static void write_example(struct archive *archive, const struct example *example)
{
    struct archive_entry *entry = make_header(example);
    size_t size = (size_t)example->size;
    uint8_t *data = sample_make(SAMPLE_TEXT, size + 1, 1);
    tap_require(archive_write_header(archive, entry) >= ARCHIVE_WARN &&
                    archive_write_data(archive, data, size) == (la_ssize_t)size,
                "libarchive cannot write the example");
    free(data);
    archive_entry_free(entry);
}

static int make_tar(const struct example *example)
{
    int fd = scratch();
    locale_t locale = library_locale(true), outer = uselocale(locale);
    struct archive *archive = archive_write_new();
    archive_write_set_format_pax(archive);
    archive_write_set_bytes_in_last_block(archive, 0);
    tap_require(archive_write_open_fd(archive, fd) == ARCHIVE_OK, "libarchive cannot start");
    write_example(archive, &first);
    write_example(archive, example);
    archive_write_free(archive);
    uselocale(outer);
    freelocale(locale);
    lseek(fd, 0, SEEK_SET);
    return fd;
}

static bool pass_through(int in, int out, const struct observer *observer)
{
    struct descriptor_stream file;
    pps_options *options = pps_options_new();
    tap_require(options && descriptor_stream_open(&file, scratch()), "out of memory");
    bool done = !import_prepare(options) && !pps_options_set_methods(options, "store");
    pps_writer *writer = pps_writer_new(file.stream, options);
    done = done && !import_archive(in, writer, &(struct import_options){.name = "in"}, observer) &&
           !pps_writer_finish(writer);
    pps_writer_free(writer);

    lseek(file.tail.fd, 0, SEEK_SET);
    pps_reader *reader = pps_reader_new(file.stream, NULL);
    done = done && !export_archive(reader, out, &(struct export_options){.name = "out"}, observer);
    pps_reader_free(reader);
    pps_options_free(options);
    descriptor_stream_close(&file);
    close(file.tail.fd);
    return done;
}

static bool same_bytes(int a, int b)
{
    static uint8_t ours[LARGEST_TAR], theirs[LARGEST_TAR];
    size_t our_size, their_size;
    return pps_descriptor_read_at(a, ours, sizeof ours, 0, &our_size) == 0 &&
           pps_descriptor_read_at(b, theirs, sizeof theirs, 0, &their_size) == 0 &&
           our_size > DATA_SIZE && our_size < LARGEST_TAR && our_size == their_size &&
           memcmp(ours, theirs, our_size) == 0;
}

static void check_many_entries_in_odc(void)
{
    struct descriptor_stream file;
    pps_entry *entry = pps_entry_new();
    pps_options *options = pps_options_new();
    tap_require(entry && options && descriptor_stream_open(&file, scratch()), "out of memory");
    bool done = !pps_options_set_methods(options, "store");
    pps_writer *writer = pps_writer_new(file.stream, options);
    for (unsigned i = 0; done && i < ODC_INODES; i++) {
        char name[sizeof "4294967295"];
        snprintf(name, sizeof name, "%u", i);
        done = !pps_entry_set_text(entry, PPS_TEXT_PATH, name) &&
               !pps_entry_set_number(entry, PPS_NUMBER_SIZE, 0) && !pps_writer_add(writer, entry);
    }
    done = done && !pps_writer_finish(writer);
    pps_writer_free(writer);

    unsigned reports = 0;
    struct observer observer = {.context = &reports, .report = count_report};
    int out = scratch();
    lseek(file.tail.fd, 0, SEEK_SET);
    pps_reader *reader = pps_reader_new(file.stream, NULL);
    done = done &&
           !export_archive(reader, out, &(struct export_options){.name = "out.cpio"}, &observer);
    tap_check(done && reports == 0, "odc takes more entries than it has inode numbers");
    pps_reader_free(reader);
    pps_options_free(options);
    pps_entry_free(entry);
    descriptor_stream_close(&file);
    close(file.tail.fd);
    close(out);
}

int main(void)
{
    for (size_t i = 0; i < COUNT_OF(examples); i++) {
        unsigned reports = 0;
        struct observer observer = {.context = &reports, .report = count_report};
        int in = make_tar(&examples[i]), out = scratch();
        tap_check(pass_through(in, out, &observer) && reports == examples[i].warnings &&
                      same_bytes(in, out),
                  "%s", examples[i].title);
        close(in);
        close(out);
    }
    check_many_entries_in_odc();
    return tap_done();
}
