#include "archive/records/record_writer.h"

#include "archive/records/parity.h"
#include "archive/records/repair_record.h"
#include "archive/storage/temporary.h"
#include "archive/storage/view.h"
#include "util/numbers.h"

struct record_writer {
    struct storage *storage;
    struct view archive;   /* the same, by offsets */
    struct storage *spool; /* a copy, where recovery records need one to read back; or null */
    struct failure *failure;
    uint64_t start, offset; /* of the part, and of its next byte */
    unsigned recovery;      /* percent to add at the end */
    unsigned inherited;     /* the most that an archive copied or added to had */
    bool recovery_given;
    uint64_t memory; /* the limit */
    bool appends, is_encrypted, adds_snapshot;
    bool serves_1_1; /* which refuses covers in an encrypted archive */
    struct cover_state cover;
    bool has_losses;
    bool has_leftovers; /* of an interrupted append */
    bool begun;         /* the storage has been changed */
    bool committed, lapsed;
};

struct record_writer *pps_record_writer_new(struct storage *storage, const pps_options *options,
                                            struct failure *failure)
{
    struct record_writer *writer = malloc(sizeof *writer);
    if (!writer)
        return NULL;
    *writer = (struct record_writer){.storage = storage,
                                     .failure = failure,
                                     .recovery = options->recovery,
                                     .memory = options->memory,
                                     .recovery_given = options->recovery_given,
                                     .serves_1_1 = options->oldest_reader < RELEASE_LATEST};
    pps_view_open(&writer->archive, storage, 0);
    return writer;
}

void pps_record_writer_append_to(struct record_writer *writer, const struct walk_totals *archive,
                                 bool is_encrypted, bool adds_snapshot)
{
    pps_view_open(&writer->archive, writer->storage, archive->shift);
    writer->start = writer->offset = archive->size - archive->shift;
    writer->appends = true;
    writer->adds_snapshot = adds_snapshot;
    writer->is_encrypted = is_encrypted;
    writer->cover = archive->cover;
    writer->has_leftovers = archive->unfinished > 0;
}

bool pps_record_writer_appends(const struct record_writer *writer)
{
    return writer->appends;
}

void pps_record_writer_inherit(struct record_writer *writer, unsigned percent)
{
    writer->inherited = (unsigned)max_u64(writer->inherited, percent);
    if (!writer->recovery_given)
        writer->recovery = writer->inherited;
}

uint64_t pps_record_writer_offset(const struct record_writer *writer)
{
    return writer->offset;
}

uint64_t pps_record_writer_size(const struct record_writer *writer)
{
    return writer->offset - writer->start;
}

bool pps_record_writer_lapsed(const struct record_writer *writer)
{
    return writer->lapsed;
}

static pps_status mark_old_end(struct record_writer *writer, enum record_type type)
{
    uint8_t header[RECORD_HEADER_SIZE];
    const uint64_t offset = writer->start - sizeof header;
    pps_record_store(header, offset, type, NULL, 0);
    const pps_status status =
        pps_storage_write(&writer->archive.storage, offset, header, sizeof header, writer->failure);
    return status == PPS_OK ? pps_storage_sync(writer->storage, writer->failure) : status;
}

static pps_status reopen_old_end(struct record_writer *writer)
{
    const pps_status status = mark_old_end(writer, RECORD_END_PENDING);
    return status == PPS_OK
               ? pps_storage_truncate(writer->storage, writer->archive.origin + writer->start,
                                      writer->failure)
               : status;
}

static pps_status restore_old_end(struct record_writer *writer)
{
    pps_status status = reopen_old_end(writer);
    if (status == PPS_OK)
        status = pps_storage_sync(writer->storage, writer->failure);
    return status == PPS_OK ? mark_old_end(writer, RECORD_END) : status;
}

void pps_record_writer_free(struct record_writer *writer)
{
    if (!writer)
        return;
    /* Each step leaves a whole archive, so a failure here harms nothing. */
    if (writer->appends && writer->begun && !writer->committed)
        (void)restore_old_end(writer);
    pps_storage_free(writer->spool);
    free(writer);
}

pps_status pps_record_writer_read_back(struct record_writer *writer, struct storage **storage)
{
    bool is_readable = writer->appends;
    const pps_status status = is_readable ? PPS_OK
                                          : pps_storage_reads_back(writer->storage, writer->offset,
                                                                   &is_readable, writer->failure);
    *storage = is_readable ? &writer->archive.storage : NULL;
    return status;
}

static pps_status write_past_spool(void *context, uint64_t offset, const uint8_t *data, size_t size)
{
    struct record_writer *writer = context;
    writer->offset = offset + size;
    return pps_storage_write(&writer->archive.storage, offset, data, size, writer->failure);
}

pps_status pps_record_writer_write(struct record_writer *writer, const void *data, size_t size)
{
    const pps_status status = writer->spool ? pps_storage_write(writer->spool, writer->offset, data,
                                                                size, writer->failure)
                                            : PPS_OK;
    return status == PPS_OK ? write_past_spool(writer, writer->offset, data, size) : status;
}

pps_status pps_record_writer_put(struct record_writer *writer, enum record_type type,
                                 const void *payload, size_t size)
{
    uint8_t header[RECORD_HEADER_SIZE];
    pps_record_store(header, writer->offset, type, payload, size);
    const pps_status status = pps_record_writer_write(writer, header, sizeof header);
    return status == PPS_OK ? pps_record_writer_write(writer, payload, size) : status;
}

pps_status pps_record_writer_begin(struct record_writer *writer)
{
    if (writer->begun)
        return PPS_OK;
    writer->begun = true;
    if (writer->appends)
        return reopen_old_end(writer);
    uint8_t signature[SIGNATURE_SIZE];
    pps_signature_store(signature);
    pps_status status = pps_record_writer_write(writer, signature, sizeof signature);
    if (status != PPS_OK || writer->recovery == 0)
        return status;
    struct storage *readable;
    status = pps_record_writer_read_back(writer, &readable);
    if (status != PPS_OK || readable)
        return status;
    status = pps_temporary_storage_new(&writer->spool, false, writer->failure);
    return status == PPS_OK
               ? pps_storage_write(writer->spool, 0, signature, sizeof signature, writer->failure)
               : status;
}

bool pps_record_writer_has_losses(const struct record_writer *writer)
{
    return writer->has_losses;
}

void pps_record_writer_note_losses(struct record_writer *writer)
{
    writer->has_losses = true;
}

static pps_status end_part(struct record_writer *writer, enum record_type type)
{
    uint8_t header[RECORD_HEADER_SIZE];
    pps_record_store(header, writer->offset, type, NULL, 0);
    return write_past_spool(writer, writer->offset, header, sizeof header);
}

/* The old end lies among the covered bytes, and counts as the joint that it is about to be. */
static pps_status cover(struct record_writer *writer, const struct recovery_plan *part)
{
    struct recovery_plan plan;
    if ((writer->is_encrypted && writer->serves_1_1) ||
        !pps_cover_is_due(writer->cover, part,
                          writer->is_encrypted ? RECORD_OUTER_COVER : RECORD_COVER, &plan))
        return PPS_OK;
    uint8_t joint[RECORD_HEADER_SIZE];
    struct view committed;
    pps_record_store(joint, writer->start - sizeof joint, RECORD_JOINT, NULL, 0);
    pps_view_open(&committed, &writer->archive.storage, 0);
    pps_view_patch(&committed, writer->start - sizeof joint, joint, sizeof joint);
    const pps_status status = end_part(writer, RECORD_JOINT);
    return status == PPS_OK
               ? pps_parity_write(&plan, &committed.storage, writer->memory,
                                  (struct patch_sink){write_past_spool, writer}, writer->failure)
               : status;
}

static pps_status protect(struct record_writer *writer)
{
    struct storage *readable = writer->spool;
    pps_status status = readable ? PPS_OK : pps_record_writer_read_back(writer, &readable);
    if (status != PPS_OK)
        return status;
    if (!readable || !RECOVERY_AVAILABLE) {
        writer->lapsed = true;
        return writer->inherited > 0
                   ? PPS_OK
                   : FAIL(writer->failure, PPS_ERROR_IO, "cannot read the archive back");
    }
    const struct recovery_plan plan =
        pps_recovery_plan(writer->start, writer->offset, writer->recovery);
    status = pps_parity_write(&plan, readable, writer->memory,
                              (struct patch_sink){write_past_spool, writer}, writer->failure);
    return status == PPS_OK && writer->adds_snapshot ? cover(writer, &plan) : status;
}

static pps_status end_with_repair_record(struct record_writer *writer)
{
    uint8_t bytes[REPAIR_PART_SIZE];
    pps_repair_part_store(bytes, writer->offset, 0);
    return write_past_spool(writer, writer->offset, bytes, sizeof bytes);
}

static pps_status end_archive(struct record_writer *writer)
{
    pps_status status = pps_record_writer_begin(writer);
    /* Snapshots are always added in parts, so a part with records of its own is as safe as any. */
    writer->lapsed = writer->appends && writer->inherited > 0 &&
                     !(writer->adds_snapshot && writer->recovery > 0);
    if (status == PPS_OK && writer->recovery > 0)
        status = protect(writer);
    if (status == PPS_OK)
        status = writer->has_losses ? end_with_repair_record(writer) : end_part(writer, RECORD_END);
    if (status != PPS_OK || !writer->appends)
        return status;
    status = pps_storage_sync(writer->storage, writer->failure);
    return status == PPS_OK ? mark_old_end(writer, RECORD_JOINT) : status;
}

pps_status pps_record_writer_finish(struct record_writer *writer)
{
    pps_status status = PPS_OK;
    if (writer->begun || !writer->appends)
        status = end_archive(writer);
    else if (writer->has_leftovers)
        status = restore_old_end(writer);
    writer->committed = status == PPS_OK;
    return status;
}
