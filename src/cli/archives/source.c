#include "cli/archives/source.h"

#include "archive/api/program.h"
#include "cli/archives/folder.h"
#include "cli/options/encryption.h"
#include "cli/output/allocate.h"
#include "cli/output/message.h"
#include "cli/output/quantity.h"
#include "disk/common/entry_access.h"
#include "disk/files/locked_file.h"
#include "disk/files/temporary.h"
#include "util/temporary_file.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    UNREADABLE_FILLER = 0xFF /* neither padding nor the start of any format */
};

static void check(const struct source *source, const char *action, int error)
{
    if (error)
        fatal(source->reporter.archive, "cannot %s: %s", action, strerror(error));
}

static void open_file(struct source *source)
{
    source->size = input_size(source->fd);
    if (!descriptor_stream_open(&source->file, source->fd))
        fatal_out_of_memory();
    source->stream = source->file.stream;
    source->first_start = source->file.tail.start;
}

static void replace_by_copy(struct source *source)
{
    static const char action[] = "make a copy in TMPDIR";
    int copy = -1;
    check(source, action, pps_temporary_file(&copy));
    check(source, action, pps_descriptor_write(copy, source->head.bytes, source->head.size));
    uint8_t bytes[1 << 16];
    for (size_t size = sizeof bytes; size == sizeof bytes;) {
        check(source, "read", pps_descriptor_read(source->fd, bytes, sizeof bytes, &size));
        check(source, action, pps_descriptor_write(copy, bytes, size));
    }
    check(source, action, lseek(copy, 0, SEEK_SET) != 0 ? errno : 0);
    close(source->fd);
    source->fd = copy;
    source->seeks = true;
    open_file(source);
}

static int read_pipe(void *context, void *data, size_t size, size_t *delivered)
{
    struct source *source = context;
    if (source->head.replayed < source->head.size)
        return head_replay(&source->head, data, size, delivered);
    return pps_descriptor_read(source->fd, data, size, delivered);
}

/* A bad sector is left for the reader to report and go around, unless the head alone decides what
 * becomes of the file: before a change, or where what is no archive is passed through. */
static bool may_salvage(const struct source *source)
{
    const struct arguments *arguments = source->reporter.arguments;
    const bool only_reads = (fcntl(source->fd, F_GETFL) & O_ACCMODE) == O_RDONLY;
    return arguments->command == COMMAND_REPAIR ||
           (only_reads && !(source->is_series && arguments->given[OPTION_FORCE]));
}

/* In a series the descriptor is left after the head, even where it seeks. */
static int read_head(struct source *source, off_t start)
{
    struct file_head *head = &source->head;
    head->replayed = 0;
    if (source->volumes) {
        const uint64_t left = source->size > (uint64_t)start ? source->size - (uint64_t)start : 0;
        head->size = at_most(left, sizeof head->bytes);
        return volume_set_read(source->joined.set, (uint64_t)start, head->bytes, head->size);
    }
    if (!source->seeks)
        return pps_descriptor_read(source->fd, head->bytes, sizeof head->bytes, &head->size);
    int error = pps_descriptor_read_at(source->fd, head->bytes, sizeof head->bytes, (uint64_t)start,
                                       &head->size);
    /* Past the file's end there is no bad sector, and filler would be taken for more data. */
    const bool at_end =
        source->size > 0 && (uint64_t)(start - source->first_start) + head->size >= source->size;
    if (error == EIO && !at_end && may_salvage(source)) {
        memset(head->bytes + head->size, UNREADABLE_FILLER, sizeof head->bytes - head->size);
        head->size = sizeof head->bytes;
        error = 0;
    }
    if (!error && source->is_series && lseek(source->fd, start + (off_t)head->size, SEEK_SET) < 0)
        return errno;
    return error;
}

static bool refuse_contents(const struct source *source, int error, enum source_needs needs)
{
    const char *kind =
        error || needs & SOURCE_ANY_CONTENTS ? NULL : recognise_foreign(&source->head);
    if (error)
        message_errno(source->reporter.archive, "read", error);
    else if (kind)
        message(SEVERITY_ERROR, source->reporter.archive,
                "this is %s, not a .pps archive; 'pps import OUT.pps %s' converts it", kind,
                source->path);
    return error || kind;
}

/* The library's message gives an offset at best, and the user needs the name of a file. */
static void name_damaged_volumes(void *context)
{
    struct source *source = context;
    if (source->volumes)
        volume_source_examine(source->volumes);
    else if (!source->reporter.met_damage && !source->is_folder)
        volumes_note_lost(source->path);
    source->reporter.met_damage = true;
}

static void init(struct source *source, const struct arguments *arguments, const char *path, int fd,
                 enum source_needs needs)
{
    _Static_assert(offsetof(struct source, reporter) == 0, "the observer's context is both");
    *source =
        (struct source){.path = path, .fd = fd, .is_series = needs & SOURCE_SERIES, .part = 1};
    source->snapshot = arguments->value[OPTION_SNAPSHOT];
    reporter_init(&source->reporter, arguments, input_name(path));
    encryption_expect(input_name(path));
    source->reporter.observer.damaged = name_damaged_volumes;
    if (source->is_series)
        pps_options_set(arguments->options, PPS_OPTION_EMBEDDED, 1);
}

bool source_try_volumes(struct source *source, const struct arguments *arguments, const char *path,
                        enum source_needs needs)
{
    /* For repair a faulty volume is only a note, since it may yet be mended. */
    struct volume_source *volumes = volume_source_open(
        path, arguments->command == COMMAND_REPAIR ? SEVERITY_NOTE : SEVERITY_ERROR);
    if (!volumes)
        return false;
    init(source, arguments, path, -1, needs);
    source->volumes = volumes;
    source->seeks = true;
    source->size = volumes->set.size;
    source->stream = volume_stream_new(&source->joined, &volumes->set);
    source->reporter.met_damage = volumes->has_faults;
    return true;
}

bool source_try_folder(struct source *source, const struct arguments *arguments, const char *path)
{
    if (!is_folder_archive(path))
        return false;
    init(source, arguments, path, -1, SOURCE_SEEKS);
    source->is_folder = source->seeks = true;
    source->stream = folder_stream(path);
    return true;
}

bool source_try(struct source *source, const struct arguments *arguments, const char *path, int fd,
                enum source_needs needs)
{
    init(source, arguments, path, fd, needs);
    if (isatty(fd))
        fatal(NULL, "will not read an archive from a terminal; %s",
              option_table[OPTION_FILE].commands & COMMAND_BIT(arguments->command)
                  ? "name a file, as in -f ARCHIVE"
                  : "name a file");
    const off_t start = source->is_series ? pps_descriptor_position(fd) : lseek(fd, 0, SEEK_CUR);
    source->seeks = start >= 0;
    if (source->seeks)
        open_file(source);
    if (refuse_contents(source, read_head(source, start), needs)) {
        source_close(source);
        return false;
    }
    if (!source->seeks && (needs & SOURCE_SEEKS))
        replace_by_copy(source);
    if (!source->seeks)
        source->stream = allocated(pps_stream_new(source, read_pipe, NULL, NULL));
    return true;
}

void source_adopt(struct source *source, const struct arguments *arguments, const char *path,
                  int fd, enum source_needs needs)
{
    if (!source_try(source, arguments, path, fd, needs))
        give_up();
}

static int open_archive(const char *path)
{
    struct stat file;
    if (is_standard_stream(path) || stat(path, &file) != 0 || !locked_file_is(&file))
        return input_descriptor(path);
    const int fd = locked_file_open(path, O_RDONLY);
    if (fd < 0)
        fatal(path, "cannot open: %s", strerror(errno));
    return fd;
}

void source_open(struct source *source, const struct arguments *arguments, const char *path,
                 enum source_needs needs)
{
    if (source_try_folder(source, arguments, path))
        return;
    if (volumes_refuse_other_name(path))
        give_up();
    if (!source_try_volumes(source, arguments, path, needs))
        source_adopt(source, arguments, path, open_archive(path), needs);
}

static int read_twin(void *context, void *data, size_t size, size_t *delivered)
{
    struct source *twin = context;
    int error = pps_descriptor_read_at(twin->fd, data, size,
                                       (uint64_t)twin->first_start + twin->position, delivered);
    twin->position += *delivered;
    return *delivered > 0 ? 0 : error;
}

static int seek_twin(void *context, int64_t offset, int whence, uint64_t *position)
{
    struct source *twin = context;
    *position = twin->position = seek_target(offset, whence, twin->position, twin->size);
    return 0;
}

void source_open_twin(struct source *twin, const struct source *source)
{
    *twin = (struct source){.path = source->path,
                            .fd = source->fd,
                            .seeks = true,
                            .is_twin = true,
                            .told_snapshot_loss = source->told_snapshot_loss,
                            .part = 1,
                            .first_start = source->first_start};
    reporter_init(&twin->reporter, source->reporter.arguments, source->reporter.archive);
    twin->is_folder = source->is_folder;
    if (source->is_folder) {
        twin->stream = source->stream;
        return;
    }
    if (source->volumes) {
        twin->stream = volume_stream_new(&twin->joined, source->joined.set);
        return;
    }
    /* The size of a device is known only by seeking. */
    struct file_tail tail = source->file.tail;
    uint64_t here;
    check(twin, "seek", pps_file_tail_seek(&tail, 0, SEEK_CUR, &here));
    check(twin, "seek", pps_file_tail_seek(&tail, 0, SEEK_END, &twin->size));
    check(twin, "seek", pps_file_tail_seek(&tail, (int64_t)here, SEEK_SET, &here));
    twin->stream = allocated(pps_stream_new(twin, read_twin, NULL, seek_twin));
}

int source_close(struct source *source)
{
    pps_reader_free(source->reader);
    if (source->is_folder)
        return 0;
    if (source->volumes && source->reporter.met_damage && !source->volumes->has_faults)
        volume_source_examine(source->volumes);
    volume_source_close(source->volumes);
    if (source->seeks && !source->is_twin && !source->volumes)
        descriptor_stream_close(&source->file);
    else
        pps_stream_free(source->stream);
    return source->is_twin || source->volumes || close(source->fd) == 0 ? 0 : errno;
}

/* Moves past the archive that has been read and any zeros after it, and refills the head. */
static void pass_padding(struct source *source)
{
    struct file_head *head = &source->head;
    uint64_t passed = pps_reader_total(source->reader, PPS_TOTAL_SIZE) +
                      pps_reader_total(source->reader, PPS_TOTAL_UNFINISHED);
    head->replayed = source->seeks ? head->size : head->replayed;
    do {
        if (head->replayed == head->size)
            check(source, "read", read_head(source, source->file.tail.start + (off_t)passed));
        for (; head->replayed < head->size && head->bytes[head->replayed] == 0; head->replayed++) {
            passed++;
            source->is_padded = true;
        }
    } while (head->size > 0 && head->replayed == head->size);
    source->file.tail.start += (int64_t)passed;
    head->size -= head->replayed;
    memmove(head->bytes, head->bytes + head->replayed, head->size);
    head->replayed = 0;
}

/* Whether an append has begun since the reader found the archive's end. What follows that end is
 * then no other archive. */
static bool has_grown(const struct source *source)
{
    const uint64_t end = (uint64_t)(source->file.tail.start - source->first_start) +
                         pps_reader_total(source->reader, PPS_TOTAL_SIZE) +
                         pps_reader_total(source->reader, PPS_TOTAL_UNFINISHED);
    return source->seeks && !source->volumes && source->size > 0 &&
           (end >= source->size || pps_reader_total(source->reader, PPS_TOTAL_UNFINISHED) > 0) &&
           input_size(source->fd) != source->size;
}

bool source_next_archive(struct source *source)
{
    /* If the reader consumed no bytes, going on would read the same ones for ever. */
    const bool goes_on = source->is_series &&
                         pps_reader_total(source->reader, PPS_TOTAL_SIZE) > 0 && !has_grown(source);
    source->is_padded = false;
    if (goes_on)
        pass_padding(source);
    if (goes_on && source->head.size > 0) {
        /* Offsets in messages count from this archive's start. */
        snprintf(source->label, sizeof source->label, "%s, part %" PRIu64, input_name(source->path),
                 ++source->part);
        source->reporter.archive = source->label;
        source->told_snapshot_loss = false;
        return true;
    }
    source->reporter.archive = input_name(source->path);
    source->file.tail.start = source->first_start;
    source->part = 1;
    return false;
}

pps_stream *source_rewind(struct source *source)
{
    pps_reader_free(source->reader);
    source->reader = NULL;
    /* A series is only read, and a reader finds the start of a stream that seeks by itself. */
    if (source->volumes)
        source->joined =
            (struct volume_stream){source->joined.set, (uint64_t)source->file.tail.start, 0};
    else if (source->seeks && !source->is_series && !source->is_twin && !source->is_folder)
        check(source, "seek", lseek(source->fd, source->file.tail.start, SEEK_SET) < 0 ? errno : 0);
    return source->stream;
}

bool source_unlock(const struct source *source)
{
    pps_status status = pps_reader_unlock(source->reader);
    bool is_encrypted = pps_reader_total(source->reader, PPS_TOTAL_ENCRYPTED);
    if (status == PPS_OK || (!is_encrypted && status != PPS_ERROR_PASSPHRASE && !source->is_folder))
        return is_encrypted;
    observer_reader(&source->reporter.observer, source->reader, NULL, status);
    source_advise_repair(source);
    give_up();
}

/* Reports a failure of the reader on `entry`. Returns PPS_OK where it is that entry's alone. */
static pps_status source_report(const struct source *source, const pps_entry *entry,
                                pps_status status)
{
    observer_reader(&source->reporter.observer, source->reader, entry_path(entry), status);
    return status_is_loss(status) ? PPS_OK : status;
}

pps_status source_skip(const struct source *source, const pps_entry *entry)
{
    return source_report(source, entry, pps_reader_skip(source->reader));
}

void source_note_unfinished(const struct source *source)
{
    uint64_t size = pps_reader_total(source->reader, PPS_TOTAL_UNFINISHED);
    if (size > 0)
        message(SEVERITY_NOTE, source->reporter.archive,
                "ignoring %s from an append that has not finished", format_size(size).text);
}

void source_advise_repair(const struct source *source)
{
    const char *path = source->path;
    struct stat status;
    const bool lasts = source->volumes || (!is_standard_stream(path) && stat(path, &status) == 0 &&
                                           S_ISREG(status.st_mode));
    if (source->reporter.met_damage && source->is_folder)
        message(SEVERITY_NOTE, NULL,
                "if files of the folder are missing, copy them back; otherwise 'pps repair %s %s' "
                "mends what can be, and has snapshots store the rest anew",
                path, path);
    if (!source->reporter.met_damage || !lasts)
        return;
    if (source->reader && pps_reader_met_repair(source->reader))
        message(SEVERITY_NOTE, NULL,
                "the archive has been repaired before; 'pps repair %s OUT' helps only against "
                "damage that came later",
                path);
    else
        message(SEVERITY_NOTE, NULL, "'pps repair %s OUT' may mend the archive", path);
}
