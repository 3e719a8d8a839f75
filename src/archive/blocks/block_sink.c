#include "archive/blocks/block_sink.h"

#include "archive/blocks/budget.h"
#include "codec/select/choice.h"
#include "util/numbers.h"

#include <pthread.h>

/* One block on its way. Part 0 of its task codes the metadata; part n tries candidate n - 1. */
struct job {
    struct task task;
    struct block_draft draft; /* whose `packed` takes the best result so far */
    struct block_parameters parameters;
    struct choice choice;
    struct buffer columns; /* as stored */
    pthread_mutex_t lock;  /* for the result */
    size_t winner;
    struct job *next;
};

struct block_sink {
    struct record_sink *records;
    struct workers *workers;
    struct progress *progress;
    const pps_options *options;
    struct failure *failure;
    struct block_start start; /* of the open block */
    bool follows_loss;
    size_t largest;           /* of the blocks that were coded, whose buffers stay */
    struct array_carry carry; /* at the start of the open block */
    struct job *open;
    struct job *queue; /* oldest first */
    struct job *spare;
    struct backlog backlog;
    struct buffer staging;
    struct block_outlet outlet;
    uint64_t diverted; /* bytes */
    bool has_tried_reading_back;
    struct storage *read_back; /* or null */
};

struct block_sink *pps_block_sink_new(struct record_sink *records, struct workers *workers,
                                      struct progress *progress, const pps_options *options,
                                      struct failure *failure)
{
    struct block_sink *sink = malloc(sizeof *sink);
    if (sink)
        *sink = (struct block_sink){records, workers, progress, options, .failure = failure};
    return sink;
}

void pps_block_sink_divert(struct block_sink *sink, struct block_outlet outlet)
{
    sink->outlet = outlet;
}

static void free_job(struct job *job)
{
    if (!job)
        return;
    pps_metadata_free(&job->draft.metadata);
    pps_buffer_free(&job->draft.data);
    pps_buffer_free(&job->draft.packed);
    pps_buffer_free(&job->columns);
    pps_choice_free(&job->choice);
    pthread_mutex_destroy(&job->lock);
    free(job);
}

void pps_block_sink_free(struct block_sink *sink)
{
    if (!sink)
        return;
    while (sink->queue) {
        struct job *job = sink->queue;
        sink->queue = job->next;
        pps_pool_withdraw(pps_workers_pool(sink->workers), &job->task);
        free_job(job);
    }
    free_job(sink->open);
    free_job(sink->spare);
    pps_buffer_free(&sink->staging);
    pps_buffer_free(&sink->carry.lead);
    free(sink);
}

/* On the threads. */

static pps_status prepare(struct job *job, struct workspace *workspace, struct watch *watch)
{
    const struct buffer *data = &job->draft.data;
    buffer_clear(&job->columns);
    pps_status status =
        pps_metadata_store_columns(&job->draft.metadata, &job->parameters.column_coding,
                                   workspace->codec, &workspace->scratch, &job->columns);
    if (status != PPS_OK || data->size == 0)
        return status;
    status = pps_choice_narrow(&job->choice, workspace->codec, data, watch);
    if (status == PPS_OK)
        job->task.parts = (unsigned)job->choice.candidates.count;
    return status;
}

static pps_status try_candidate(struct job *job, size_t candidate, struct workspace *workspace,
                                struct watch *watch)
{
    struct block_draft *draft = &job->draft;
    struct coding coding = job->choice.candidates.codings[candidate];
    struct buffer *result = &workspace->scratch;
    const pps_status status =
        pps_choice_encode(&job->choice, workspace->codec, &draft->data, &coding, result, watch);
    if (status != PPS_OK)
        return status == PPS_ERROR_LIMIT ? PPS_OK : status;
    pthread_mutex_lock(&job->lock);
    if (!draft->is_packed || result->size < draft->packed.size ||
        (result->size == draft->packed.size && candidate < job->winner)) {
        buffer_swap(result, &draft->packed);
        draft->is_packed = true;
        draft->coding = coding;
        job->winner = candidate;
    }
    pthread_mutex_unlock(&job->lock);
    return PPS_OK;
}

static pps_status run_job(struct task *task, unsigned part, struct worker *worker)
{
    struct job *job = (struct job *)task;
    struct workspace *workspace = pps_workers_workspace(worker);
    if (!workspace)
        return PPS_ERROR_MEMORY;
    return part == 0 ? prepare(job, workspace, &worker->watch)
                     : try_candidate(job, part - 1, workspace, &worker->watch);
}

/* The draft. */

struct block_start pps_block_sink_next(const struct block_sink *sink)
{
    struct block_start next = sink->start;
    if (sink->open) {
        next.index += sink->open->draft.metadata.head.count;
        next.position += sink->open->draft.data.size;
    }
    return next;
}

void pps_block_sink_skip_to(struct block_sink *sink, struct block_start start)
{
    sink->start = start;
}

struct block_draft *pps_block_sink_draft(const struct block_sink *sink)
{
    return sink->open ? &sink->open->draft : NULL;
}

struct block_draft *pps_block_sink_open(struct block_sink *sink, enum record_type type)
{
    struct job *job = sink->spare;
    if (!job) {
        job = calloc(1, sizeof *job);
        if (!job || pthread_mutex_init(&job->lock, NULL) != 0) {
            free(job);
            return NULL;
        }
    }
    sink->spare = job->next = NULL;
    sink->open = job;
    const struct block_head head = {.type = (uint8_t)type,
                                    .first_index = type == RECORD_DATA ? 0 : sink->start.index,
                                    .position = sink->start.position};
    pps_metadata_start(&job->draft.metadata, &head);
    buffer_clear(&job->draft.data);
    job->draft.is_packed = false;
    return &job->draft;
}

static bool holds_position(const struct job *job, uint64_t position)
{
    return position - job->draft.metadata.head.position < job->draft.data.size;
}

size_t pps_block_sink_read(const struct block_sink *sink, uint64_t position, uint8_t *data,
                           size_t size)
{
    const struct job *job = sink->queue;
    while (job && !holds_position(job, position))
        job = job->next;
    job = job ? job : sink->open;
    if (!job || !holds_position(job, position))
        return 0;
    const size_t offset = (size_t)(position - job->draft.metadata.head.position);
    size = at_most(size, job->draft.data.size - offset);
    memcpy(data, job->draft.data.data + offset, size);
    return size;
}

void pps_block_sink_end_copies(struct block_sink *sink)
{
    for (struct job *job = sink->queue; job; job = job->next)
        job->parameters.written = NULL;
}

pps_status pps_block_sink_resume_array(struct block_sink *sink, const struct block_head *head,
                                       const struct buffer *packed, size_t offset)
{
    struct cursor part = {.next = packed->data, .left = packed->size};
    /* Rows that were followed up to here are known better, with their later passes. */
    const struct array_hint *followed = &sink->carry.hint;
    if ((followed->size > 0 && followed->layout.filtered) ||
        !pps_codec_own_part(&head->coding, &part, head->size))
        return PPS_OK;
    const pps_status status = pps_array_carry_recover(&sink->carry, part, head->size, offset);
    return status == PPS_OK ? PPS_OK : fail_plainly(sink->failure, status);
}

/* Writing. */

/* What is stored as it is needs no second copy where the archive can be read back. `offset` is that
 * of the contents there. */
static pps_status remember(struct block_sink *sink, const struct job *job, uint64_t offset)
{
    const struct block_draft *draft = &job->draft;
    const struct block_head *head = &draft->metadata.head;
    struct written_blocks *written = job->parameters.written;
    struct verbatim_list verbatim = {1, {{.size = head->size}}};
    if (draft->is_packed)
        pps_codec_list_verbatim(&head->coding, &draft->packed, head->size, &verbatim);
    pps_status status = PPS_OK;
    if (verbatim.count > 0 && !sink->has_tried_reading_back) {
        status = pps_record_sink_read_back(sink->records, &sink->read_back);
        sink->has_tried_reading_back = true;
    }
    if (verbatim.count > 0 && sink->read_back)
        pps_written_blocks_point(written, head->position, &draft->data, &verbatim, sink->read_back,
                                 offset);
    else
        pps_written_blocks_keep(written, head->position, draft->data.data, draft->data.size);
    return status;
}

static pps_status divert_job(struct block_sink *sink, const struct job *job,
                             const struct buffer *contents)
{
    const pps_status status =
        sink->outlet.take(sink->outlet.context, &job->draft.metadata.head, &job->columns, contents);
    sink->diverted += job->columns.size + contents->size;
    if (sink->progress->kind == PROGRESS_ENCODING)
        sink->progress->packed = sink->diverted;
    return status == PPS_OK ? pps_progress_report(sink->progress, sink->failure) : status;
}

/* Everything up to the contents goes out in one write. */
static pps_status write_job(struct block_sink *sink, struct job *job)
{
    struct block_head *head = &job->draft.metadata.head;
    const struct buffer *contents = job->draft.is_packed ? &job->draft.packed : &job->draft.data;
    if (job->draft.is_packed)
        head->coding = job->draft.coding;
    if (sink->outlet.take)
        return divert_job(sink, job, contents);
    struct buffer *staging = &sink->staging;
    uint8_t header[RECORD_HEADER_SIZE] = {0};
    buffer_clear(staging);
    pps_buffer_append(staging, header, sizeof header);
    pps_metadata_store_head(head, staging);
    pps_buffer_append(staging, job->columns.data, job->columns.size);
    if (!pps_buffer_reserve(staging, sizeof header))
        return fail_plainly(sink->failure, PPS_ERROR_MEMORY);
    uint64_t offset;
    pps_status status = pps_record_sink_begin(sink->records, &offset);
    pps_record_store(staging->data, offset, (enum record_type)head->type,
                     staging->data + sizeof header, staging->size - sizeof header);
    if (head->size > 0) {
        pps_record_store(header, offset + staging->size, RECORD_CONTENTS, contents->data,
                         contents->size);
        pps_buffer_append(staging, header, sizeof header);
    }
    if (status == PPS_OK)
        status = pps_record_sink_write(sink->records, staging->data, staging->size);
    if (status == PPS_OK && head->size > 0)
        status = pps_record_sink_write(sink->records, contents->data, contents->size);
    if (status == PPS_OK && job->parameters.written && job->draft.data.size > 0)
        status = remember(sink, job, offset + staging->size);
    if (sink->progress->kind == PROGRESS_ENCODING)
        sink->progress->packed = pps_record_sink_size(sink->records);
    return status == PPS_OK ? pps_progress_report(sink->progress, sink->failure) : status;
}

static bool is_large(const struct job *job)
{
    const struct metadata *metadata = &job->draft.metadata;
    return metadata->head.size + pps_metadata_size(metadata) >= LARGE_BLOCK_SIZE;
}

static pps_status write_oldest(struct block_sink *sink)
{
    struct job *job = sink->queue;
    sink->queue = job->next;
    sink->backlog.blocks--;
    sink->backlog.large_blocks -= is_large(job);
    const pps_status status = pps_pool_wait(pps_workers_pool(sink->workers), &job->task);
    free_job(sink->spare);
    sink->spare = job;
    return status == PPS_OK ? write_job(sink, job) : fail_plainly(sink->failure, status);
}

/* Only a mapped head can state a window, or the position that a reader needs after a loss. */
static void complete_head(const struct block_sink *sink, struct job *job)
{
    const struct block_parameters *parameters = &job->parameters;
    struct block_head *head = &job->draft.metadata.head;
    head->referable = parameters->referable;
    head->window = head->position > parameters->window ? parameters->window : 0;
    if (head->type == RECORD_DATA)
        head->size = job->draft.is_packed ? job->draft.size : (uint32_t)job->draft.data.size;
    if (head->type == RECORD_ENTRIES &&
        (head->window > 0 || (sink->follows_loss && !options_serve_1_0(sink->options))))
        head->type = RECORD_MAPPED_ENTRIES;
}

static pps_status settle_candidates(struct block_sink *sink, struct job *job)
{
    struct candidates *candidates = &job->choice.candidates;
    const size_t size = job->draft.data.size;
    *candidates = job->parameters.candidates;
    job->choice.shortlist = job->parameters.shortlist;
    if (job->draft.is_packed) {
        *candidates = (struct candidates){1, .codings = {job->draft.coding}};
        pps_array_carry_clear(&sink->carry);
        return PPS_OK;
    }
    if (sink->options->oldest_reader < RELEASE_LATEST)
        candidates->specialist_count = 0;
    sink->largest = (size_t)max_u64(sink->largest, size);
    pps_budget_trim(pps_budget_blocks(sink->options), candidates, size, sink->largest);
    return size > 0 ? pps_choice_follow_arrays(&job->choice, &sink->carry, &job->draft.data)
                    : PPS_OK;
}

static bool is_known_to(const struct job *job, enum release release)
{
    const struct candidates *candidates = &job->choice.candidates;
    return (release > RELEASE_1_0 || !is_mapped(&job->draft.metadata.head)) &&
           (candidates->count == 0 ||
            pps_method_row((enum method)candidates->codings[0].method)->since <= release);
}

static void submit(struct block_sink *sink, struct job *job, uint64_t credit)
{
    const struct block_head *head = &job->draft.metadata.head;
    struct job **last = &sink->queue;
    while (*last)
        last = &(*last)->next;
    *last = job;
    sink->open = NULL;
    sink->follows_loss = false;
    sink->backlog.blocks++;
    sink->backlog.large_blocks += is_large(job);
    sink->start.index += head->count;
    sink->start.position += head->size;
    const bool recodes = sink->progress->kind == PROGRESS_RECODING;
    sink->progress->contents += recodes ? head->size : credit;
    sink->progress->packed += recodes ? credit : 0;
    job->task = (struct task){
        .run = run_job, .size = head->size, .packed_size = (uint32_t)min_u64(credit, UINT32_MAX)};
    pps_pool_submit(pps_workers_pool(sink->workers), &job->task);
}

pps_status pps_block_sink_close(struct block_sink *sink, const struct block_parameters *parameters,
                                uint64_t credit)
{
    struct job *job = sink->open;
    job->parameters = *parameters;
    if (settle_candidates(sink, job) != PPS_OK)
        return fail_plainly(sink->failure, PPS_ERROR_MEMORY);
    complete_head(sink, job);
    if (!is_known_to(job, sink->options->oldest_reader))
        return FAIL(sink->failure, PPS_ERROR_USAGE,
                    "these blocks cannot be copied in a form that pps %s reads",
                    options_oldest_reader_name(sink->options));
    if (sink->start.index > MAX_COUNT || sink->start.position > MAX_COUNT)
        return FAIL(sink->failure, PPS_ERROR_LIMIT,
                    "the archive is at the limit of 2^62 entries or stored bytes");
    const struct block_sizes sizes = {job->draft.data.size,
                                      pps_metadata_size(&job->draft.metadata)};
    pps_status status = pps_workers_fit(
        sink->workers, pps_budget_need(&job->choice.candidates, sizes), sink->failure);
    if (status != PPS_OK)
        return status;
    submit(sink, job, credit);
    while (status == PPS_OK && sink->queue && pps_workers_are_busy(sink->workers, sink->backlog))
        status = write_oldest(sink);
    return status;
}

pps_status pps_block_sink_drain(struct block_sink *sink)
{
    pps_status status = PPS_OK;
    while (status == PPS_OK && sink->queue)
        status = write_oldest(sink);
    return status;
}

pps_status pps_block_sink_put_record(struct block_sink *sink, enum record_type type,
                                     const struct buffer *payload)
{
    const pps_status status = payload->failed ? fail_plainly(sink->failure, PPS_ERROR_MEMORY)
                                              : pps_block_sink_drain(sink);
    return status == PPS_OK ? pps_record_sink_put(sink->records, type, payload->data, payload->size)
                            : status;
}

pps_status pps_block_sink_mark_loss(struct block_sink *sink)
{
    sink->follows_loss = true;
    return pps_block_sink_put_record(sink, RECORD_CONTENTS, &(struct buffer){0});
}
