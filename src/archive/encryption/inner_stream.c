#include "archive/encryption/inner_stream.h"

#include "util/numbers.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

struct span {
    struct sealed sealed;
    enum {
        SPAN_UNTRIED,
        SPAN_AUTHENTIC,
        SPAN_LOST
    } state;
};

static struct io *outer_of(struct inner_stream *inner)
{
    return &inner->opener.envelope.io;
}

static pps_status add_span(struct inner_stream *inner)
{
    struct opener *opener = &inner->opener;
    const pps_status status = pps_opener_next(opener);
    inner->complete = status == PPS_END;
    if (status != PPS_OK || !opener->has_key)
        return inner->complete ? PPS_OK : status;
    const struct span span = {opener->last, opener->is_open ? SPAN_AUTHENTIC : SPAN_UNTRIED};
    if (!outer_of(inner)->seekable)
        buffer_clear(&inner->spans);
    pps_buffer_append(&inner->spans, &span, sizeof span);
    inner->sealed_end = seal_end(&span.sealed.seal);
    return inner->spans.failed ? fail_plainly(outer_of(inner)->failure, PPS_ERROR_MEMORY) : PPS_OK;
}

static pps_status reach(struct inner_stream *inner, uint64_t position)
{
    pps_status status = PPS_OK;
    while (status == PPS_OK && !inner->complete && position >= inner->sealed_end)
        status = add_span(inner);
    return status;
}

/* Only a whole batch before an outer end vouches for the inner one. */
static size_t end_size(const struct inner_stream *inner)
{
    const struct opener *opener = &inner->opener;
    const bool is_whole =
        opener->envelope.has_end && opener->records > 0 && opener->last.seal.is_last;
    return is_whole || !opener->has_key ? RECORD_HEADER_SIZE : 0;
}

static pps_status open_span(struct inner_stream *inner, struct span *span)
{
    struct opener *opener = &inner->opener;
    const struct seal *seal = &span->sealed.seal;
    if (span->state == SPAN_LOST ||
        (opener->is_open && opener->opened.offset == seal->offset && opener->opened.size > 0))
        return PPS_OK;
    const pps_status status = pps_opener_open(opener, &span->sealed);
    /* The reader may have checked these bytes already, and would not find the filler. */
    if (status == PPS_ERROR_DAMAGED && span->state == SPAN_AUTHENTIC)
        return FAIL(outer_of(inner)->failure, PPS_ERROR_IO,
                    "the archive changed while it was read");
    if (status != PPS_OK && status != PPS_ERROR_DAMAGED)
        return status;
    span->state = status == PPS_OK ? SPAN_AUTHENTIC : SPAN_LOST;
    return PPS_OK;
}

/* The reader saves from a damaged block each entry whose CRC holds. A forger could make gaps that
 * a known filler, such as zeros, would fill without changing that CRC. */
static void fill_gap(uint8_t *data, size_t size)
{
    pps_random(data, size);
}

static pps_status read_sealed(struct inner_stream *inner, uint8_t *data, size_t *size)
{
    struct span *spans = (struct span *)inner->spans.data;
    const uint64_t position = inner->position;
    const size_t next = pps_buffer_rank(&inner->spans, sizeof *spans,
                                        offsetof(struct span, sealed.seal.offset), position);
    if (next == 0 || position >= seal_end(&spans[next - 1].sealed.seal)) {
        *size = at_most(*size, spans[next].sealed.seal.offset - position);
        fill_gap(data, *size);
        return PPS_OK;
    }
    struct span *span = &spans[next - 1];
    *size = at_most(*size, seal_end(&span->sealed.seal) - position);
    const pps_status status = open_span(inner, span);
    if (status == PPS_OK && span->state == SPAN_AUTHENTIC)
        memcpy(data, inner->opener.plain.data + (position - span->sealed.seal.offset), *size);
    else
        fill_gap(data, *size);
    return status;
}

/* The signature and the end are not stored. */
static void read_implied(const struct inner_stream *inner, uint8_t *data, size_t *size)
{
    uint8_t bytes[RECORD_HEADER_SIZE];
    const bool is_signature = inner->position < SIGNATURE_SIZE;
    if (is_signature)
        pps_signature_store(bytes);
    else
        pps_record_store(bytes, inner->sealed_end, RECORD_END, NULL, 0);
    const size_t total = is_signature ? SIGNATURE_SIZE : end_size(inner);
    const size_t passed = at_most(total, inner->position - (is_signature ? 0 : inner->sealed_end));
    *size = at_most(*size, total - passed);
    memcpy(data, bytes + passed, *size);
}

/* The walk through the outer records cannot be taken up again after a failure. */
static int conclude(struct inner_stream *inner, pps_status status)
{
    struct failure *failure = outer_of(inner)->failure;
    if (status == PPS_OK)
        return 0;
    if (inner->failure.status != PPS_OK)
        *failure = inner->failure;
    else if (!inner->complete)
        inner->failure = *failure;
    return EIO;
}

static int read_inner(void *context, void *data, size_t size, size_t *delivered)
{
    struct inner_stream *inner = context;
    pps_status status = inner->failure.status;
    if (status == PPS_OK)
        status = reach(inner, inner->position);
    if (status == PPS_OK && inner->position >= SIGNATURE_SIZE &&
        inner->position < inner->sealed_end)
        status = read_sealed(inner, data, &size);
    else if (status == PPS_OK)
        read_implied(inner, data, &size);
    *delivered = status == PPS_OK ? size : 0;
    inner->position += *delivered;
    return conclude(inner, status);
}

static int seek_inner(void *context, int64_t offset, int whence, uint64_t *position)
{
    struct inner_stream *inner = context;
    /* A reader that shares the outer stream with a writer seeks after each of that one's turns. */
    pps_io_forget_position(outer_of(inner));
    const uint64_t base = whence == SEEK_SET   ? 0
                          : whence == SEEK_CUR ? inner->position
                                               : inner->sealed_end + end_size(inner);
    *position = inner->position = base + (uint64_t)offset;
    return 0;
}

pps_status pps_inner_stream_open(struct inner_stream **result, struct scanner *scanner,
                                 const pps_options *options)
{
    struct io *io = scanner->input.io;
    struct inner_stream *inner = *result = pps_secret_new(sizeof *inner);
    if (!inner)
        return fail_plainly(io->failure, PPS_ERROR_MEMORY);
    inner->sealed_end = SIGNATURE_SIZE;
    const pps_status status = pps_opener_start(&inner->opener, scanner, options);
    const bool seeks = io->seekable;
    const pps_stream stream = {.context = inner,
                               .read = read_inner,
                               .seek = seeks ? seek_inner : NULL,
                               .words_failures = true};
    pps_io_open(io, &stream, io->failure);
    io->seekable = seeks;
    inner->loss_told = status != PPS_OK;
    /* Where the key is lost, the caller is still told where the archive ends. */
    const pps_status reached =
        (status == PPS_OK && seeks) || is_loss(status) ? reach(inner, UINT64_MAX) : PPS_OK;
    return reached == PPS_OK ? status : reached;
}

void pps_inner_stream_free(struct inner_stream *inner)
{
    if (!inner)
        return;
    pps_opener_free(&inner->opener);
    pps_buffer_free(&inner->spans);
    pps_secret_free(inner);
}

bool pps_inner_stream_tell_damage(struct inner_stream *inner, struct failure *loss)
{
    const struct failure *own = &inner->opener.envelope.loss;
    if (own->status != PPS_ERROR_DAMAGED || inner->loss_told)
        return false;
    *loss = *own;
    return inner->loss_told = true;
}

/* An inner end that is missing may be so for damage. Its offset would mislead in any case. */
void pps_inner_stream_tell_end(struct inner_stream *inner, struct failure *loss)
{
    const struct failure *own = &inner->opener.envelope.loss;
    if (own->status == PPS_OK || loss->status == PPS_ERROR_DAMAGED)
        return;
    if (loss->status == PPS_ERROR_TRUNCATED && inner->loss_told && inner->opener.envelope.has_end)
        pps_failure_set(loss, PPS_ERROR_DAMAGED,
                        "the archive is damaged: what it ended with is lost");
    else if (!inner->loss_told)
        *loss = *own;
    inner->loss_told = own->status == PPS_ERROR_DAMAGED;
}
