/* A block is cut only when a further run arrives, so no entry ends in an empty fragment. */
#include "archive/blocks/block_builder.h"

#include "util/numbers.h"

enum {
    /* What a run counts as towards a block's metadata, since a reader unpacks it. */
    RUN_WEIGHT = 16,
    /* From here on, a block gets all the room that it may need. */
    LIKELY_LARGE_FROM = 256 << 10
};

struct block_builder {
    struct block_sink *sink;
    struct workers *workers;
    struct failure *failure;
    struct block_layout layout;
    uint64_t credit;
    bool adopts;              /* the open block's contents are coded already */
    struct fragment fragment; /* of the entry, in the open block */
    run_array runs;           /* of that fragment */
    bool mapped;              /* the entry has had other runs than new bytes */
    uint64_t size;            /* of all its runs */
    enum picture_kind picture;
    size_t picture_left; /* of its bytes */
};

struct block_builder *pps_block_builder_new(struct block_sink *sink, struct workers *workers,
                                            const struct block_layout *layout,
                                            struct failure *failure)
{
    struct block_builder *builder = malloc(sizeof *builder);
    if (builder)
        *builder = (struct block_builder){sink, workers, failure, .layout = *layout};
    return builder;
}

void pps_block_builder_free(struct block_builder *builder)
{
    if (builder)
        ARRAY_FREE(&builder->runs);
    free(builder);
}

void pps_block_builder_choose(struct block_builder *builder,
                              const struct block_parameters *parameters, size_t fixed_size)
{
    builder->layout.parameters = *parameters;
    builder->layout.fixed_size = fixed_size;
}

void pps_block_builder_credit(struct block_builder *builder, uint64_t amount)
{
    builder->credit += amount;
}

uint64_t pps_block_builder_withdraw_credit(struct block_builder *builder, uint64_t amount)
{
    amount = min_u64(amount, builder->credit);
    builder->credit -= amount;
    return amount;
}

static pps_status out_of_memory(const struct block_builder *builder)
{
    return fail_plainly(builder->failure, PPS_ERROR_MEMORY);
}

/* Null when out of memory. */
static struct block_draft *open_draft(struct block_builder *builder)
{
    struct block_draft *draft = pps_block_sink_draft(builder->sink);
    return draft ? draft : pps_block_sink_open(builder->sink, builder->layout.type);
}

static const struct buffer *open_contents(const struct block_builder *builder)
{
    static const struct buffer empty;
    const struct block_draft *draft = pps_block_sink_draft(builder->sink);
    return draft ? &draft->data : &empty;
}

/* Adds the fragment to the block's metadata, and starts the entry's next one. */
static pps_status describe(struct block_builder *builder)
{
    struct block_draft *draft = open_draft(builder);
    builder->fragment.runs = builder->mapped ? run_list_of(&builder->runs) : (struct run_list){0};
    if (!draft || !pps_metadata_add(&draft->metadata, &builder->fragment))
        return out_of_memory(builder);
    builder->fragment = (struct fragment){.total = builder->fragment.total};
    builder->runs.count = 0;
    if (pps_metadata_size(&draft->metadata) > MAX_BLOCK_METADATA ||
        draft->metadata.context.count > MAX_BLOCK_RUNS)
        return FAIL(builder->failure, PPS_ERROR_LIMIT,
                    "a block would be past the limit of %d MiB of metadata",
                    MAX_BLOCK_METADATA >> 20);
    return PPS_OK;
}

pps_status pps_block_builder_cut(struct block_builder *builder)
{
    builder->adopts = false;
    builder->fragment.unfinished = builder->runs.count > 0;
    const pps_status status = builder->fragment.unfinished ? describe(builder) : PPS_OK;
    if (status != PPS_OK || !pps_block_sink_draft(builder->sink))
        return status;
    return pps_block_sink_close(builder->sink, &builder->layout.parameters,
                                pps_block_builder_withdraw_credit(builder, UINT64_MAX));
}

static bool is_full(const struct block_builder *builder)
{
    const struct block_draft *draft = pps_block_sink_draft(builder->sink);
    size_t weight = builder->runs.count * RUN_WEIGHT;
    if (draft)
        weight += pps_metadata_size(&draft->metadata) + draft->metadata.context.count * RUN_WEIGHT;
    return weight >= builder->layout.metadata_target ||
           (draft && draft->metadata.head.count >= MAX_BLOCK_ENTRIES);
}

static pps_status cut_if_full(struct block_builder *builder)
{
    return !builder->adopts && is_full(builder) ? pps_block_builder_cut(builder) : PPS_OK;
}

pps_status pps_block_builder_begin(struct block_builder *builder, const pps_entry *entry,
                                   int64_t total)
{
    builder->fragment = (struct fragment){.entry = entry, .total = total};
    builder->mapped = false;
    builder->size = 0;
    return cut_if_full(builder);
}

pps_status pps_block_builder_place(struct block_builder *builder, const struct buffer *sample,
                                   int64_t total)
{
    return pps_splitter_before(&builder->layout.splitter, open_contents(builder), sample, total)
               ? pps_block_builder_cut(builder)
               : PPS_OK;
}

pps_status pps_block_builder_expect_picture(struct block_builder *builder, enum picture_kind kind,
                                            size_t size, bool continues)
{
    const struct block_layout *layout = &builder->layout;
    const struct buffer *block = open_contents(builder);
    const bool cuts = layout->fixed_size > 0
                          ? block->size > 0 && block->size + size > layout->fixed_size
                          : pps_splitter_before_picture(&layout->splitter, block, kind, size);
    builder->picture = kind;
    builder->picture_left = size;
    return cuts && !continues ? pps_block_builder_cut(builder) : PPS_OK;
}

/* Under a memory limit, a block that is being copied shares the room with its source. */
static size_t room_for_picture(const struct block_builder *builder)
{
    const struct splitter *splitter = &builder->layout.splitter;
    const size_t fixed_size = builder->layout.fixed_size;
    size_t most = fixed_size > 0 ? fixed_size : splitter->ceiling;
    if (builder->picture == PICTURE_JPEG)
        most = (size_t)max_u64(most, splitter->jpeg_ceiling / (fixed_size > 0 ? 2 : 1));
    return at_most(builder->picture_left, most - at_most(open_contents(builder)->size, most));
}

static size_t room(const struct block_builder *builder)
{
    const struct buffer *block = open_contents(builder);
    const size_t fixed_size = builder->layout.fixed_size;
    if (builder->picture_left > 0)
        return room_for_picture(builder);
    return fixed_size > 0 ? fixed_size - at_most(block->size, fixed_size)
                          : pps_splitter_room(&builder->layout.splitter, block);
}

/* Only advice: where the address space is short, the buffer goes on growing in steps. */
static void make_room_for_block(const struct block_builder *builder, struct buffer *data)
{
    const struct block_layout *layout = &builder->layout;
    const size_t size = layout->fixed_size > 0 ? layout->fixed_size : layout->splitter.ceiling;
    if (data->size >= LIKELY_LARGE_FROM && data->capacity < size &&
        !pps_buffer_reserve(data, size - data->size))
        data->failed = false;
}

static pps_status note_new(struct block_builder *builder, size_t size)
{
    builder->fragment.size += (uint32_t)size;
    builder->size += size;
    return builder->layout.type == RECORD_DATA ||
                   pps_runs_add(&builder->runs, (struct run){RUN_NEW, 0, size})
               ? PPS_OK
               : out_of_memory(builder);
}

static pps_status append(struct block_builder *builder, const uint8_t *data, size_t size)
{
    struct block_draft *draft = open_draft(builder);
    if (!draft)
        return out_of_memory(builder);
    pps_splitter_count(&builder->layout.splitter, &draft->data, size);
    const size_t of_picture = at_most(size, builder->picture_left);
    builder->layout.splitter.pictures[builder->picture] += of_picture;
    builder->picture_left -= of_picture;
    make_room_for_block(builder, &draft->data);
    const pps_status status =
        pps_workers_reserve(builder->workers, &draft->data, size, builder->failure);
    if (status != PPS_OK)
        return status;
    pps_buffer_append(&draft->data, data, size);
    return note_new(builder, size);
}

pps_status pps_block_builder_store(struct block_builder *builder, const uint8_t *data, size_t size)
{
    if (builder->adopts)
        return note_new(builder, size);
    pps_status status = PPS_OK;
    for (size_t done = 0, step; done < size && status == PPS_OK; done += step) {
        step = at_most(size - done, room(builder));
        status = step == 0 ? pps_block_builder_cut(builder) : append(builder, data + done, step);
    }
    return status;
}

pps_status pps_block_builder_add(struct block_builder *builder, struct run run)
{
    const pps_status status = cut_if_full(builder);
    builder->mapped = true;
    builder->picture_left = 0;
    builder->size += run.size;
    return status == PPS_OK && !pps_runs_add(&builder->runs, run) ? out_of_memory(builder) : status;
}

pps_status pps_block_builder_end(struct block_builder *builder, int64_t total, uint32_t crc,
                                 unsigned wrappers)
{
    if (builder->layout.refuses_new_wrappers && wrappers & ~(unsigned)WRAPPERS_OF_1_1)
        return FAIL(builder->failure, PPS_ERROR_USAGE,
                    "these entries cannot be copied in a form that pps 1.1.0 reads");
    builder->fragment.total = total == PPS_UNKNOWN ? (int64_t)builder->size : total;
    builder->fragment.crc = crc;
    builder->fragment.wrappers = wrappers;
    return describe(builder);
}

pps_status pps_block_builder_delete(struct block_builder *builder, const pps_entry *entry)
{
    const pps_status status = pps_block_builder_begin(builder, entry, 0);
    builder->fragment.deleted = true;
    return status == PPS_OK ? describe(builder) : status;
}

pps_status pps_block_builder_adopt(struct block_builder *builder, const struct coding *coding,
                                   uint32_t size, struct buffer *packed)
{
    struct block_draft *draft = open_draft(builder);
    if (!draft)
        return out_of_memory(builder);
    buffer_swap(packed, &draft->packed);
    draft->is_packed = builder->adopts = true;
    draft->coding = *coding;
    draft->size = size;
    return PPS_OK;
}
