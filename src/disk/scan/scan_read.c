#include "disk/scan/scan_read.h"

#include "disk/common/age.h"
#include "disk/common/descriptor.h"
#include "disk/common/entry_access.h"
#include "disk/scan/scan_report.h"

#include <string.h>

/* The size is in the archive already, so zeros make up for what cannot be read. Only a snapshot
 * can take the entry back. */
static void read_piece(const struct scan_context *scan, struct input_file *file, uint64_t offset,
                       size_t size)
{
    const char *outcome = scan->options.for_snapshot ? "its last version is kept, if it has one"
                                                     : "the rest is stored as zeros";
    size_t delivered = 0;
    if (!file->cut_short) {
        int error = pps_descriptor_read_at(file->place.fd, file->piece, size, offset, &delivered);
        file->cut_short = delivered < size;
        file->incomplete |= file->cut_short;
        if (error) {
            scan_failed_read(scan, "cannot read: %s; %s", strerror(error), outcome);
        } else if (file->cut_short) {
            file->node->spared = true;
            observer_warn(scan->observer, WARNING_FILE_SHRANK, scan_read_severity(scan),
                          scan->path.given, "shrank while it was read; %s", outcome);
        }
    }
    memset(file->piece + delivered, 0, size - delivered);
}

static bool head_is_whole(const struct input_file *file)
{
    return file->head_size == (uint64_t)file->status.st_size;
}

pps_status scan_examine(const struct scan_context *scan, struct input_file *file,
                        struct duplicate_index *stored)
{
    uint64_t size = (uint64_t)file->status.st_size;
    if (!entry_is_sparse(scan->entry)) {
        file->head_size = at_most(size, READ_PIECE_SIZE);
        read_piece(scan, file, 0, file->head_size);
    }
    if (file->cut_short)
        return PPS_OK;
    if (head_is_whole(file)) {
        struct digest digest;
        digest_start(&digest, &scan->secret, scan->entry);
        digest_add(&digest, file->piece, file->head_size);
        file->digest = digest_finish(&digest);
        file->has_digest = true;
        return PPS_OK;
    }
    bool seen_before;
    if (!duplicate_index_note_head(stored, size, file->piece, file->head_size, &seen_before))
        return scan_out_of_memory(scan);
    file->has_digest =
        seen_before && digest_file(&scan->secret, scan->entry, file->place.fd, &file->digest) == 0;
    return PPS_OK;
}

/* `digest` may be null. */
static pps_status copy_stretches(const struct scan_context *scan, struct input_file *file,
                                 pps_writer *writer, struct digest *digest)
{
    uint64_t offset, end;
    for (size_t i = 0; entry_stretch(scan->entry, i, &offset, &end); i++) {
        while (offset < end) {
            size_t size = at_most(end - offset, READ_PIECE_SIZE);
            if (offset >= file->head_size)
                read_piece(scan, file, offset, size);
            if (scan_gives_up(scan, file))
                return PPS_OK;
            if (digest)
                digest_add(digest, file->piece, size);
            pps_status status = pps_writer_write(writer, file->piece, size);
            if (status)
                return observer_writer(scan->observer, writer, status);
            offset += size;
        }
    }
    return PPS_OK;
}

/* The digest must be of the bytes that are stored, so one from an earlier read is made anew. */
pps_status scan_copy(const struct scan_context *scan, struct input_file *file, pps_writer *writer,
                     bool wants_digest)
{
    file->has_digest &= head_is_whole(file);
    if (file->has_digest || !wants_digest)
        return copy_stretches(scan, file, writer, NULL);
    struct digest digest;
    digest_start(&digest, &scan->secret, scan->entry);
    pps_status status = copy_stretches(scan, file, writer, &digest);
    file->digest = digest_finish(&digest);
    file->has_digest = true;
    return status;
}

/* A new ctime shows a write even where the mtime was put back, unless a change in the number of
 * links explains it. */
static const char *describe_change(const struct stat *before, const struct stat *now)
{
    if (now->st_size > before->st_size)
        return "grew while it was read; what was added is not stored";
    if (now->st_size != before->st_size || !time_equals(now->st_mtim, before->st_mtim) ||
        (now->st_nlink == before->st_nlink && !time_equals(now->st_ctim, before->st_ctim)))
        return "changed while it was read";
    return now->st_nlink == 0 && before->st_nlink > 0 ? "was removed while it was read" : NULL;
}

void scan_check_unchanged(const struct scan_context *scan, struct input_file *file)
{
    struct stat now;
    if (file->cut_short || fstat(file->place.fd, &now) != 0)
        return;
    const char *change = describe_change(&file->status, &now);
    if (!change)
        return;
    file->incomplete = file->node->spared = true;
    observer_warn(scan->observer, WARNING_FILE_CHANGED, SEVERITY_WARNING, scan->path.given, "%s",
                  change);
}
