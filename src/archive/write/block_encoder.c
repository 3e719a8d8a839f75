#include "archive/write/block_encoder.h"

#include "archive/write/budget.h"
#include "codec/select/fallback.h"
#include "codec/select/sorting.h"
#include "codec/select/trial.h"
#include "util/numbers.h"

#include <stdlib.h>
#include <string.h>

enum {
    /* What a run counts as towards a block's metadata, since a reader unpacks it. */
    RUN_WEIGHT = 16,
    /* From here on, a block gets all the room that it may need. */
    LIKELY_LARGE_FROM = 256 << 10
};

/* One block on its way. Part 0 of its task codes the metadata; part n tries candidate n - 1. */
struct job {
    struct task task;
    struct metadata metadata;
    struct buffer data;
    struct buffer columns; /* as stored */
    struct coding column_coding;
    struct candidates candidates;
    bool shortlist;
    uint32_t adopted_size;
    pthread_mutex_t lock; /* for the next three */
    bool is_packed;
    size_t winner;
    struct buffer packed;
    struct job *next;
};

static void free_job(struct job *job)
{
    if (!job)
        return;
    pps_metadata_free(&job->metadata);
    pps_buffer_free(&job->data);
    pps_buffer_free(&job->columns);
    pps_buffer_free(&job->packed);
    pthread_mutex_destroy(&job->lock);
    free(job);
}

void pps_block_encoder_free(struct block_encoder *encoder)
{
    while (encoder->queue) {
        struct job *job = encoder->queue;
        encoder->queue = job->next;
        pps_pool_withdraw(encoder->scheduler->pool, &job->task);
        free_job(job);
    }
    free_job(encoder->open);
    free_job(encoder->spare);
    pps_buffer_free(&encoder->staging);
}

static pps_status prepare(struct job *job, struct workspace *workspace, struct watch *watch)
{
    buffer_clear(&job->columns);
    pps_status status =
        pps_metadata_store_columns(&job->metadata, &job->column_coding, workspace, &job->columns);
    if (status != PPS_OK || job->data.size == 0)
        return status;
    /* A copy, so that a second try starts as the first did. */
    struct candidates candidates = job->candidates;
    if ((job->shortlist && candidates.count > 1) || pps_is_sorting_choice(&candidates))
        status = pps_codec_shortlist(workspace->codec, &candidates, job->data.data, job->data.size,
                                     watch);
    if (status == PPS_OK) {
        job->candidates = candidates;
        job->task.parts = (unsigned)candidates.count;
    }
    return status;
}

static pps_status try_candidate(struct job *job, size_t candidate, struct workspace *workspace,
                                struct watch *watch)
{
    struct buffer *result = &workspace->scratch;
    struct coding *coding = &job->candidates.codings[candidate];
    const pps_status status =
        job->candidates.falls_back
            ? pps_codec_encode_with_fallback(workspace->codec, coding, job->data.data,
                                             job->data.size, result, watch)
            : pps_codec_encode(workspace->codec, coding, job->data.data, job->data.size, result,
                               watch);
    if (status != PPS_OK)
        return status == PPS_ERROR_LIMIT ? PPS_OK : status;
    pthread_mutex_lock(&job->lock);
    if (!job->is_packed || result->size < job->packed.size ||
        (result->size == job->packed.size && candidate < job->winner)) {
        buffer_swap(result, &job->packed);
        job->is_packed = true;
        job->winner = candidate;
    }
    pthread_mutex_unlock(&job->lock);
    return PPS_OK;
}

static pps_status run_job(struct task *task, unsigned part, struct worker *worker)
{
    struct job *job = (struct job *)task;
    struct workspace *workspace = pps_scheduler_workspace(worker);
    if (!workspace)
        return PPS_ERROR_MEMORY;
    return part == 0 ? prepare(job, workspace, &worker->watch)
                     : try_candidate(job, part - 1, workspace, &worker->watch);
}

static pps_status open_job(struct block_encoder *encoder)
{
    if (encoder->open)
        return PPS_OK;
    struct job *job = encoder->spare;
    if (!job) {
        job = calloc(1, sizeof *job);
        if (!job || pthread_mutex_init(&job->lock, NULL) != 0) {
            free(job);
            return fail_plainly(encoder->scheduler->failure, PPS_ERROR_MEMORY);
        }
    }
    encoder->spare = NULL;
    encoder->open = job;
    const struct block_head head = {.type = (uint8_t)encoder->type,
                                    .first_index =
                                        encoder->type == RECORD_DATA ? 0 : encoder->next_index,
                                    .position = encoder->position};
    pps_metadata_start(&job->metadata, &head);
    job->adopted_size = 0;
    buffer_clear(&job->data);
    job->is_packed = false;
    job->next = NULL;
    return PPS_OK;
}

const struct buffer *pps_block_encoder_contents(const struct block_encoder *encoder)
{
    static const struct buffer empty;
    return encoder->open ? &encoder->open->data : &empty;
}

uint64_t pps_block_encoder_position(const struct block_encoder *encoder)
{
    return encoder->position + pps_block_encoder_contents(encoder)->size;
}

size_t pps_block_encoder_read(const struct block_encoder *encoder, uint64_t position, uint8_t *data,
                              size_t size)
{
    const struct job *job = encoder->queue;
    while (job && position - job->metadata.head.position >= job->data.size)
        job = job->next;
    job = job ? job : encoder->open;
    if (!job || position - job->metadata.head.position >= job->data.size)
        return 0;
    const size_t offset = (size_t)(position - job->metadata.head.position);
    size = at_most(size, job->data.size - offset);
    memcpy(data, job->data.data + offset, size);
    return size;
}

bool pps_block_encoder_is_full(const struct block_encoder *encoder, size_t runs)
{
    if (!encoder->open)
        return runs * RUN_WEIGHT >= encoder->metadata_target;
    const struct metadata *metadata = &encoder->open->metadata;
    const size_t weight = (metadata->context.count + runs) * RUN_WEIGHT;
    return metadata->head.count >= MAX_BLOCK_ENTRIES ||
           pps_metadata_size(metadata) + weight >= encoder->metadata_target;
}

pps_status pps_block_encoder_count_done(struct block_encoder *encoder, uint64_t size)
{
    struct scheduler *scheduler = encoder->scheduler;
    size = min_u64(size, encoder->input);
    encoder->input -= size;
    scheduler->contents += size;
    return is_report_due(scheduler->contents, size) ? pps_scheduler_report(scheduler) : PPS_OK;
}

/* Only advice: where the address space is short, the buffer goes on growing in steps. */
static void make_room_for_block(struct buffer *data, size_t block_size)
{
    if (data->size >= LIKELY_LARGE_FROM && data->capacity < block_size &&
        !pps_buffer_reserve(data, block_size - data->size))
        data->failed = false;
}

pps_status pps_block_encoder_append(struct block_encoder *encoder, const uint8_t *data, size_t size,
                                    size_t block_size)
{
    pps_status status = open_job(encoder);
    if (status != PPS_OK)
        return status;
    make_room_for_block(&encoder->open->data, block_size);
    status = pps_scheduler_reserve(encoder->scheduler, &encoder->open->data, size);
    if (status == PPS_OK)
        pps_buffer_append(&encoder->open->data, data, size);
    return status;
}

pps_status pps_block_encoder_describe(struct block_encoder *encoder,
                                      const struct fragment *fragment)
{
    const pps_status status = open_job(encoder);
    if (status != PPS_OK)
        return status;
    if (!pps_metadata_add(&encoder->open->metadata, fragment))
        return fail_plainly(encoder->scheduler->failure, PPS_ERROR_MEMORY);
    if (pps_metadata_size(&encoder->open->metadata) > MAX_BLOCK_METADATA ||
        encoder->open->metadata.context.count > MAX_BLOCK_RUNS)
        return FAIL(encoder->scheduler->failure, PPS_ERROR_LIMIT,
                    "a block would be past the limit of %d MiB of metadata",
                    MAX_BLOCK_METADATA >> 20);
    encoder->next_index += fragment->entry != NULL;
    return PPS_OK;
}

pps_status pps_block_encoder_adopt(struct block_encoder *encoder, const struct coding *coding,
                                   uint32_t size, struct buffer *packed)
{
    const pps_status status = open_job(encoder);
    if (status != PPS_OK)
        return status;
    struct job *job = encoder->open;
    buffer_swap(packed, &job->packed);
    encoder->input += size;
    job->adopted_size = size;
    job->is_packed = true;
    job->winner = 0;
    job->candidates = (struct candidates){1, .codings = {*coding}};
    return PPS_OK;
}

static const struct buffer *contents_of(const struct job *job)
{
    return job->is_packed ? &job->packed : &job->data;
}

/* What is stored as it is needs no second copy where the archive can be read back. */
static pps_status remember(struct block_encoder *encoder, const struct job *job)
{
    struct record_writer *output = encoder->output;
    const struct block_head *head = &job->metadata.head;
    struct verbatim_list verbatim = {1, {{.size = head->size}}};
    if (job->is_packed)
        pps_codec_list_verbatim(&head->coding, &job->packed, head->size, &verbatim);
    pps_status status = PPS_OK;
    encoder->history->spill.is_plain = !output->encrypts;
    if (verbatim.count > 0 && !encoder->reads_back_known) {
        status = pps_record_writer_reads_back(output, &encoder->reads_back);
        encoder->reads_back_known = true;
    }
    if (verbatim.count > 0 && encoder->reads_back)
        pps_history_point(encoder->history, head->position, &job->data, &verbatim, &output->io,
                          output->position - contents_of(job)->size);
    else
        pps_history_keep(encoder->history, head->position, job->data.data, job->data.size);
    return status;
}

/* Everything up to the contents goes out in one write. */
static pps_status write_job(struct block_encoder *encoder, struct job *job)
{
    struct block_head *head = &job->metadata.head;
    const struct buffer *contents = contents_of(job);
    if (job->is_packed)
        head->coding = job->candidates.codings[job->winner];
    struct buffer *staging = &encoder->staging;
    uint8_t header[RECORD_HEADER_SIZE] = {0};
    buffer_clear(staging);
    pps_buffer_append(staging, header, sizeof header);
    pps_metadata_store_head(head, staging);
    pps_buffer_append(staging, job->columns.data, job->columns.size);
    if (!pps_buffer_reserve(staging, sizeof header))
        return fail_plainly(encoder->scheduler->failure, PPS_ERROR_MEMORY);
    struct record_writer *output = encoder->output;
    pps_status status = pps_record_writer_begin(output);
    pps_record_store(staging->data, output->position, (enum record_type)head->type,
                     staging->data + sizeof header, staging->size - sizeof header);
    if (head->size > 0) {
        pps_record_store(header, output->position + staging->size, RECORD_CONTENTS, contents->data,
                         contents->size);
        pps_buffer_append(staging, header, sizeof header);
    }
    if (status == PPS_OK)
        status = pps_record_writer_write(output, staging->data, staging->size);
    if (status == PPS_OK && head->size > 0)
        status = pps_record_writer_write(output, contents->data, contents->size);
    if (status == PPS_OK && encoder->history && job->data.size > 0)
        status = remember(encoder, job);
    encoder->scheduler->packed = output->position - output->start;
    return status == PPS_OK ? pps_scheduler_report(encoder->scheduler) : status;
}

static bool is_large(const struct job *job)
{
    return job->metadata.head.size + pps_metadata_size(&job->metadata) >= LARGE_BLOCK_SIZE;
}

static pps_status write_oldest(struct block_encoder *encoder)
{
    struct job *job = encoder->queue;
    encoder->queue = job->next;
    encoder->backlog.blocks--;
    encoder->backlog.large_blocks -= is_large(job);
    const pps_status status = pps_pool_wait(encoder->scheduler->pool, &job->task);
    free_job(encoder->spare);
    encoder->spare = job;
    return status == PPS_OK ? write_job(encoder, job)
                            : fail_plainly(encoder->scheduler->failure, status);
}

static void complete_head(const struct block_encoder *encoder, struct job *job)
{
    struct block_head *head = &job->metadata.head;
    head->referable = encoder->referable || encoder->history;
    if (head->type == RECORD_DATA)
        head->size = job->is_packed ? job->adopted_size : (uint32_t)job->data.size;
    if (encoder->window > 0 && head->position > encoder->window && head->type == RECORD_ENTRIES)
        head->type = RECORD_MAPPED_ENTRIES;
    head->window = head->position > encoder->window ? encoder->window : 0;
}

static bool is_known_to_1_0(const struct job *job)
{
    return !is_mapped(&job->metadata.head) &&
           (job->candidates.count == 0 ||
            !pps_method_row((enum method)job->candidates.codings[0].method)->unknown_to_1_0);
}

pps_status pps_block_encoder_flush(struct block_encoder *encoder)
{
    struct job *job = encoder->open;
    if (!job)
        return PPS_OK;
    if (!job->is_packed) {
        job->candidates = encoder->candidates;
        encoder->largest = (size_t)max_u64(encoder->largest, job->data.size);
        pps_budget_trim(pps_budget_blocks(encoder->scheduler->options), &job->candidates,
                        job->data.size, encoder->largest);
    }
    job->column_coding = pps_coding_for_metadata(encoder->scheduler->options->level);
    job->shortlist = encoder->shortlist;
    complete_head(encoder, job);
    const struct block_head *head = &job->metadata.head;
    if (encoder->scheduler->options->compatible && !is_known_to_1_0(job))
        return FAIL(encoder->scheduler->failure, PPS_ERROR_USAGE,
                    "these blocks cannot be copied in a form that pps 1.0.0 reads");
    const struct block_sizes sizes = {job->data.size, pps_metadata_size(&job->metadata)};
    pps_status status =
        pps_scheduler_fit(encoder->scheduler, pps_budget_need(&job->candidates, sizes));
    if (status != PPS_OK)
        return status;
    encoder->open = NULL;
    struct job **last = &encoder->queue;
    while (*last)
        last = &(*last)->next;
    *last = job;
    encoder->backlog.blocks++;
    encoder->backlog.large_blocks += is_large(job);
    const uint64_t input = encoder->input;
    encoder->scheduler->contents += input;
    encoder->input = 0;
    encoder->position += head->size;
    job->task = (struct task){
        .run = run_job, .size = head->size, .packed_size = (uint32_t)min_u64(input, UINT32_MAX)};
    pps_pool_submit(encoder->scheduler->pool, &job->task);
    while (status == PPS_OK && encoder->queue &&
           pps_scheduler_is_busy(encoder->scheduler, encoder->backlog))
        status = write_oldest(encoder);
    return status;
}

pps_status pps_block_encoder_drain(struct block_encoder *encoder)
{
    pps_status status = pps_block_encoder_flush(encoder);
    while (status == PPS_OK && encoder->queue)
        status = write_oldest(encoder);
    return status;
}

pps_status pps_block_encoder_write_record(struct block_encoder *encoder, enum record_type type,
                                          const struct buffer *payload)
{
    struct record_writer *output = encoder->output;
    pps_status status = payload->failed
                            ? fail_plainly(encoder->scheduler->failure, PPS_ERROR_MEMORY)
                            : pps_block_encoder_drain(encoder);
    if (status == PPS_OK)
        status = pps_record_writer_begin(output);
    if (status != PPS_OK)
        return status;
    uint8_t header[RECORD_HEADER_SIZE];
    pps_record_store(header, output->position, type, payload->data, payload->size);
    status = pps_record_writer_write(output, header, sizeof header);
    return status == PPS_OK ? pps_record_writer_write(output, payload->data, payload->size)
                            : status;
}
