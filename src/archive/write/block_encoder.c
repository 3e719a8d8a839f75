#include "archive/write/block_encoder.h"

#include "archive/write/budget.h"
#include "codec/select/trial.h"

#include <stdlib.h>

/* One block on its way. Part 0 of its task codes the metadata; part n tries candidate n - 1. */
struct job {
    struct task task;
    struct metadata metadata;
    struct buffer data;
    struct buffer columns; /* as stored */
    struct candidates candidates;
    bool shortlist;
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

void pps_packer_free(struct packer *packer)
{
    while (packer->queue) {
        struct job *job = packer->queue;
        packer->queue = job->next;
        pps_pool_withdraw(packer->crew->pool, &job->task);
        free_job(job);
    }
    free_job(packer->open);
    free_job(packer->spare);
    pps_buffer_free(&packer->staging);
}

static pps_status prepare(struct job *job, struct tools *tools, struct watch *watch)
{
    buffer_clear(&job->columns);
    pps_status status = pps_metadata_store_columns(&job->metadata, tools, &job->columns);
    if (status != PPS_OK || job->data.size == 0)
        return status;
    /* A copy, so that a second try starts as the first did. */
    struct candidates candidates = job->candidates;
    if (job->shortlist && candidates.count > 1)
        status =
            pps_codec_shortlist(tools->codec, &candidates, job->data.data, job->data.size, watch);
    if (status == PPS_OK) {
        job->candidates = candidates;
        job->task.parts = (unsigned)candidates.count;
    }
    return status;
}

static pps_status try_candidate(struct job *job, size_t candidate, struct tools *tools,
                                struct watch *watch)
{
    struct buffer *result = &tools->scratch;
    const pps_status status = pps_codec_encode(tools->codec, &job->candidates.codings[candidate],
                                               job->data.data, job->data.size, result, watch);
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
    struct tools *tools = pps_crew_tools(worker);
    if (!tools)
        return PPS_ERROR_MEMORY;
    return part == 0 ? prepare(job, tools, &worker->watch)
                     : try_candidate(job, part - 1, tools, &worker->watch);
}

static pps_status open_job(struct packer *packer)
{
    if (packer->open)
        return PPS_OK;
    struct job *job = packer->spare;
    if (!job) {
        job = calloc(1, sizeof *job);
        if (!job || pthread_mutex_init(&job->lock, NULL) != 0) {
            free(job);
            return fail_plainly(packer->crew->failure, PPS_ERROR_MEMORY);
        }
    }
    packer->spare = NULL;
    packer->open = job;
    pps_metadata_clear(&job->metadata);
    job->metadata.head.first_index = packer->next_index;
    buffer_clear(&job->data);
    job->is_packed = false;
    job->next = NULL;
    return PPS_OK;
}

const struct buffer *pps_packer_contents(const struct packer *packer)
{
    static const struct buffer empty;
    return packer->open ? &packer->open->data : &empty;
}

bool pps_packer_is_full(const struct packer *packer)
{
    const struct job *job = packer->open;
    return job && (job->metadata.head.count >= MAX_BLOCK_ENTRIES ||
                   pps_metadata_size(&job->metadata) >= packer->metadata_target);
}

pps_status pps_packer_append(struct packer *packer, const uint8_t *data, size_t size)
{
    pps_status status = open_job(packer);
    if (status == PPS_OK)
        status = pps_crew_reserve(packer->crew, &packer->open->data, size);
    if (status == PPS_OK)
        pps_buffer_append(&packer->open->data, data, size);
    return status;
}

pps_status pps_packer_describe(struct packer *packer, const struct piece *piece)
{
    const pps_status status = open_job(packer);
    if (status != PPS_OK)
        return status;
    if (!pps_metadata_add(&packer->open->metadata, piece))
        return fail_plainly(packer->crew->failure, PPS_ERROR_MEMORY);
    if (pps_metadata_size(&packer->open->metadata) > MAX_BLOCK_METADATA)
        return FAIL(packer->crew->failure, PPS_ERROR_LIMIT,
                    "a block would be past the limit of %d MiB of metadata",
                    MAX_BLOCK_METADATA >> 20);
    packer->next_index += piece->entry != NULL;
    return PPS_OK;
}

pps_status pps_packer_adopt(struct packer *packer, const struct coding *coding,
                            struct buffer *packed)
{
    const pps_status status = open_job(packer);
    if (status != PPS_OK)
        return status;
    struct job *job = packer->open;
    buffer_swap(packed, &job->packed);
    job->is_packed = true;
    job->winner = 0;
    job->candidates = (struct candidates){1, {*coding}};
    return PPS_OK;
}

/* Everything up to the contents goes out in one write. */
static pps_status write_job(struct packer *packer, struct job *job)
{
    struct block_head *head = &job->metadata.head;
    const struct buffer *contents = job->is_packed ? &job->packed : &job->data;
    if (job->is_packed)
        head->coding = job->candidates.codings[job->winner];
    struct buffer *staging = &packer->staging;
    uint8_t header[RECORD_HEADER_SIZE] = {0};
    buffer_clear(staging);
    pps_buffer_append(staging, header, sizeof header);
    pps_metadata_store_head(head, staging);
    pps_buffer_append(staging, job->columns.data, job->columns.size);
    if (!pps_buffer_reserve(staging, sizeof header))
        return fail_plainly(packer->crew->failure, PPS_ERROR_MEMORY);
    struct output *output = packer->output;
    pps_status status = pps_output_begin(output);
    pps_record_store(staging->data, output->position, RECORD_ENTRIES, staging->data + sizeof header,
                     staging->size - sizeof header);
    if (head->size > 0) {
        pps_record_store(header, output->position + staging->size, RECORD_CONTENTS, contents->data,
                         contents->size);
        pps_buffer_append(staging, header, sizeof header);
    }
    if (status == PPS_OK)
        status = pps_output_write(output, staging->data, staging->size);
    if (status == PPS_OK && head->size > 0)
        status = pps_output_write(output, contents->data, contents->size);
    packer->crew->packed = output->position - output->start;
    return status == PPS_OK ? pps_crew_report(packer->crew) : status;
}

static bool is_large(const struct job *job)
{
    return job->metadata.head.size + pps_metadata_size(&job->metadata) >= LARGE_BLOCK_SIZE;
}

static pps_status write_oldest(struct packer *packer)
{
    struct job *job = packer->queue;
    packer->queue = job->next;
    packer->backlog.blocks--;
    packer->backlog.large_blocks -= is_large(job);
    const pps_status status = pps_pool_wait(packer->crew->pool, &job->task);
    free_job(packer->spare);
    packer->spare = job;
    return status == PPS_OK ? write_job(packer, job) : fail_plainly(packer->crew->failure, status);
}

pps_status pps_packer_flush(struct packer *packer)
{
    struct job *job = packer->open;
    if (!job)
        return PPS_OK;
    if (!job->is_packed) {
        job->candidates = packer->candidates;
        pps_budget_trim(packer->crew->options->memory, &job->candidates, job->data.size);
    }
    job->shortlist = packer->shortlist;
    job->metadata.head.referable = packer->referable;
    const struct block_sizes sizes = {job->data.size, pps_metadata_size(&job->metadata)};
    pps_status status = pps_crew_fit(packer->crew, pps_budget_need(&job->candidates, sizes));
    if (status != PPS_OK)
        return status;
    packer->open = NULL;
    struct job **last = &packer->queue;
    while (*last)
        last = &(*last)->next;
    *last = job;
    packer->backlog.blocks++;
    packer->backlog.large_blocks += is_large(job);
    packer->crew->contents += job->metadata.head.size;
    job->task = (struct task){.run = run_job, .size = job->metadata.head.size};
    pps_pool_submit(packer->crew->pool, &job->task);
    while (status == PPS_OK && packer->queue && pps_crew_is_busy(packer->crew, packer->backlog))
        status = write_oldest(packer);
    return status;
}

pps_status pps_packer_drain(struct packer *packer)
{
    pps_status status = pps_packer_flush(packer);
    while (status == PPS_OK && packer->queue)
        status = write_oldest(packer);
    return status;
}
