#include "archive/blocks/block_store.h"

#include "archive/blocks/block_cache.h"
#include "archive/blocks/budget.h"
#include "archive/storage/spill.h"
#include "util/checksum.h"
#include "util/numbers.h"

enum {
    /* A few bytes of archive can name a vast number of slices, and a plan is made before the caller
     * can refuse any entry. */
    MAX_PLAN_STEPS = 1 << 23
};

struct block_store {
    struct block_table *table;
    struct decoding decoding;
    struct block_cache *cache;
    struct storage *archive;
    struct spill spool;
    size_t released;                    /* only blocks below this may be decoded ahead */
    size_t first_spooled, first_cached; /* from a pipe: earlier blocks have been let go */
    bool counts_progress, is_random;
    uint32_t plan_steps;
    uint64_t block_memory;
};

struct block_store *pps_block_store_new(struct block_table *table, struct decoding decoding)
{
    struct block_store *store = malloc(sizeof *store);
    if (!store)
        return NULL;
    *store = (struct block_store){.table = table, .decoding = decoding};
    store->cache = pps_block_cache_new(table, &store->decoding);
    if (store->cache)
        return store;
    free(store);
    return NULL;
}

void pps_block_store_free(struct block_store *store)
{
    if (!store)
        return;
    pps_block_cache_free(store->cache);
    pps_spill_free(&store->spool);
    free(store);
}

void pps_block_store_attach(struct block_store *store, struct storage *archive)
{
    store->archive = archive;
}

struct store_usage pps_block_store_usage(const struct block_store *store)
{
    return (struct store_usage){store->block_memory, store->spool.size, store->plan_steps};
}

static const struct block_info *info_of(const struct block_store *store, size_t block)
{
    return pps_block_info(store->table, block);
}

void pps_block_store_adopt_table(struct block_store *store, struct storage *archive)
{
    store->archive = archive;
    store->released = pps_block_count(store->table);
    for (size_t block = 0; block < store->released; block++)
        store->block_memory =
            max_u64(store->block_memory, pps_block_decoder_memory(info_of(store, block)));
}

/* Where a payload_ref points. */
static struct storage *payloads_of(const struct block_store *store)
{
    return store->archive->seekable ? store->archive : store->spool.file;
}

/* Planning. */

bool pps_block_store_plan(struct block_store *store, size_t block, uint32_t end, uint64_t when)
{
    return pps_block_cache_plan(store->cache, block, end, UINT64_MAX, when);
}

bool pps_block_store_plan_slice(struct block_store *store, const struct slice *slice, uint64_t when)
{
    return pps_block_cache_plan(store->cache, slice->block, pps_slice_end(store->table, slice),
                                slice->extent.size, when);
}

bool pps_block_store_may_plan(struct block_store *store)
{
    if (store->plan_steps == MAX_PLAN_STEPS) {
        pps_block_cache_keep_all(store->cache);
        return false;
    }
    store->plan_steps++;
    return true;
}

void pps_block_store_keep_all(struct block_store *store)
{
    pps_block_cache_keep_all(store->cache);
}

void pps_block_store_expect_any_order(struct block_store *store)
{
    store->is_random = true;
    pps_block_cache_expect_any_order(store->cache);
}

void pps_block_store_advance(struct block_store *store, uint64_t now)
{
    pps_block_cache_advance(store->cache, now);
}

void pps_block_store_count_progress(struct block_store *store)
{
    store->counts_progress = true;
}

/* Payloads. */

pps_status pps_block_store_keep_record(struct block_store *store, const struct record *record,
                                       const struct buffer *payload, struct payload_ref *kept,
                                       struct failure *failure)
{
    *kept = (struct payload_ref){store->archive->seekable
                                     ? record_payload_at(record)
                                     : pps_spill_put(&store->spool, payload->data, record->size),
                                 record->hash, record->size};
    return kept->at > 0 ? PPS_OK : fail_as(failure, &store->spool.failure);
}

pps_status pps_block_store_load_record(struct block_store *store, struct payload_ref kept,
                                       struct buffer *payload, struct failure *failure)
{
    buffer_clear(payload);
    pps_status status = pps_workers_reserve(store->decoding.workers, payload, kept.size, failure);
    if (status == PPS_OK)
        status = pps_storage_read(payloads_of(store), kept.at, payload->data, kept.size,
                                  &payload->size, failure);
    return status == PPS_OK && pps_hash64(payload->data, payload->size) != kept.hash
               ? PPS_ERROR_DAMAGED
               : status;
}

static void note_damage(struct block_store *store, size_t block)
{
    if (info_of(store, block)->condition == CONDITION_SOUND)
        pps_block_table_set_condition(store->table, block, CONDITION_DAMAGED);
}

pps_status pps_block_store_take_packed(struct block_store *store, size_t block,
                                       struct buffer *packed, struct failure *failure)
{
    const struct block_info *info = info_of(store, block);
    struct block_decoder *decoder = pps_block_cache_find(store->cache, block);
    pps_status status = PPS_ERROR_DAMAGED;
    if (info->condition == CONDITION_SOUND && decoder && decoder->loaded && decoder->ready == 0) {
        buffer_swap(packed, &decoder->packed);
        decoder->loaded = false;
        return PPS_OK;
    }
    if (info->condition == CONDITION_SOUND && info->packed.at > 0)
        status = pps_block_store_load_record(store, info->packed, packed, failure);
    if (status != PPS_ERROR_DAMAGED)
        return status;
    note_damage(store, block);
    return pps_block_blame(info, failure);
}

/* Reading. */

/* Loads a block that is in memory, and starts on it. PPS_ERROR_DAMAGED sets no message. */
static pps_status load(struct block_store *store, size_t block, struct block_decoder *decoder,
                       uint32_t end, struct failure *failure)
{
    const struct block_info *info = info_of(store, block);
    pps_status status =
        pps_workers_fit(store->decoding.workers, pps_block_decoder_memory(info), failure);
    if (status == PPS_OK)
        status = pps_block_store_load_record(store, info->packed, &decoder->packed, failure);
    if (status == PPS_ERROR_DAMAGED)
        note_damage(store, block);
    else if (status != PPS_OK)
        return status;
    if (store->counts_progress && !pps_block_cache_is_checked(store->cache, block))
        store->decoding.progress->packed += info->packed.size;
    pps_block_cache_set_checked(store->cache, block);
    decoder->loaded = true;
    return pps_block_decoder_start(decoder, &store->decoding, info,
                                   pps_block_cache_worth_decoding(store->cache, block, end),
                                   failure);
}

/* Gives idle threads the blocks that the plan wants next. A failure is met again in its turn. */
static void decode_ahead(struct block_store *store)
{
    size_t block;
    struct failure ignored;
    for (struct block_decoder *decoder;
         (decoder = pps_block_cache_ahead(store->cache, store->released, &block));)
        if (info_of(store, block)->packed.at == 0 ||
            load(store, block, decoder, 0, &ignored) != PPS_OK)
            pps_block_cache_forget(store->cache, block);
}

enum prefetch pps_block_store_prefetch(struct block_store *store, size_t block)
{
    const struct block_info *info = info_of(store, block);
    uint64_t offset;
    if (info->head.coding.method == METHOD_STORE || info->packed.at == 0 ||
        pps_block_cache_find_spilled(store->cache, block, 1, &offset))
        return PREFETCH_DONE;
    struct failure ignored;
    struct block_decoder *decoder = pps_block_cache_prefetch(store->cache, block);
    if (decoder && load(store, block, decoder, 0, &ignored) != PPS_OK)
        pps_block_cache_forget(store->cache, block);
    decoder = pps_block_cache_find(store->cache, block);
    if (!decoder)
        return PREFETCH_REFUSED;
    return pps_block_decoder_is_busy(decoder, &store->decoding) ? PREFETCH_RUNNING : PREFETCH_DONE;
}

/* For a block whose coded bytes cannot be read again. */
static pps_status explain_absence(const struct block_store *store, size_t block,
                                  struct failure *failure)
{
    const struct block_info *info = info_of(store, block);
    if (info->condition != CONDITION_SOUND || !info->head.referable || block < store->first_spooled)
        return PPS_ERROR_DAMAGED;
    if (store->spool.failure.status != PPS_OK)
        return fail_as(failure, &store->spool.failure);
    return FAIL(failure, PPS_ERROR_USAGE,
                "from a pipe, duplicates and copies need pps_reader_expect");
}

static pps_status bring_into_memory(struct block_store *store, size_t block, uint32_t end,
                                    struct block_decoder **result, struct failure *failure)
{
    const struct block_decoder *present = pps_block_cache_find(store->cache, block);
    if (!(present && present->loaded) && info_of(store, block)->packed.at == 0)
        return explain_absence(store, block, failure);
    bool is_first_use;
    struct block_decoder *decoder = pps_block_cache_use(store->cache, block, &is_first_use);
    if (!decoder)
        return fail_plainly(failure, PPS_ERROR_MEMORY);
    const pps_status status = decoder->loaded ? PPS_OK : load(store, block, decoder, end, failure);
    if (status == PPS_OK && is_first_use)
        decode_ahead(store);
    *result = decoder;
    return status;
}

/* Where the block's bytes up to `end` lie as they are, from `*offset` on; or null. */
static struct storage *find_plain_bytes(const struct block_store *store, size_t block, uint32_t end,
                                        uint64_t *offset)
{
    const struct block_info *info = info_of(store, block);
    const struct block_decoder *decoder = pps_block_cache_find(store->cache, block);
    if (decoder && decoder->loaded)
        return NULL;
    struct storage *spill = pps_block_cache_find_spilled(store->cache, block, end, offset);
    if (spill)
        return spill;
    *offset = info->packed.at;
    return info->head.coding.method == METHOD_STORE && info->condition == CONDITION_SOUND &&
                   info->packed.at > 0 && pps_block_cache_is_checked(store->cache, block)
               ? payloads_of(store)
               : NULL;
}

/* `bytes` are the block's from `start` on, and must reach as far as the voucher does. */
static bool voucher_holds(const struct voucher *voucher, const struct block_info *info,
                          const uint8_t *bytes, uint32_t start)
{
    const uint64_t offset = voucher->extent.position - info->head.position;
    return offset >= start &&
           pps_crc32(0, bytes + (offset - start), (size_t)voucher->extent.size) == voucher->crc;
}

/* Gives the block's bytes from `offset` up to `end`. PPS_ERROR_DAMAGED sets no message. */
static pps_status get_bytes(struct block_store *store, size_t block, uint32_t offset, uint32_t end,
                            struct voucher *voucher, const uint8_t **bytes, struct failure *failure)
{
    struct block_decoder *decoder = NULL;
    pps_status status = bring_into_memory(store, block, end, &decoder, failure);
    if (status != PPS_OK)
        return status;
    const struct block_info *info = info_of(store, block);
    const uint32_t tail_start = decoder->size - decoder->tail_size;
    if (voucher && voucher->state == VOUCHER_UNTRIED && decoder->tail_size > 0 &&
        voucher_holds(voucher, info, decoder->data.data, tail_start))
        voucher->state = VOUCHER_HOLDS_SHIFTED;
    if (voucher && voucher->state == VOUCHER_HOLDS_SHIFTED) {
        *bytes = offset >= tail_start ? decoder->data.data + (offset - tail_start) : NULL;
        return *bytes ? PPS_OK : PPS_ERROR_DAMAGED;
    }
    status = pps_block_decoder_get(decoder, &store->decoding, info, end, bytes, failure);
    if (status != PPS_OK)
        return status;
    if (decoder->suspect && voucher && voucher->state == VOUCHER_UNTRIED &&
        voucher_holds(voucher, info, *bytes, 0))
        voucher->state = VOUCHER_HOLDS;
    *bytes += offset;
    return !decoder->suspect || (voucher && voucher->state == VOUCHER_HOLDS) ? PPS_OK
                                                                             : PPS_ERROR_DAMAGED;
}

static pps_status read_in_place(struct storage *storage, uint64_t offset, uint8_t *data,
                                size_t size, struct failure *failure)
{
    size_t delivered;
    const pps_status status = pps_storage_read(storage, offset, data, size, &delivered, failure);
    if (status == PPS_OK && delivered < size)
        return FAIL(failure, PPS_ERROR_IO, "the archive changed while it was read");
    return status;
}

pps_status pps_block_store_read(struct block_store *store, struct extent extent,
                                struct voucher *voucher, uint8_t *data, size_t *size,
                                struct failure *failure)
{
    struct slice slice;
    if (!pps_block_table_cut_slice(store->table, &extent, false, &slice) || !slice.found)
        return pps_condition_fail(CONDITION_MISSING, failure);
    const struct block_info *info = info_of(store, slice.block);
    const uint32_t offset = (uint32_t)(slice.extent.position - info->head.position);
    const uint32_t end = pps_slice_end(store->table, &slice);
    *size = at_most(*size, slice.extent.size);
    pps_block_cache_count_read(store->cache, slice.block, *size);
    uint64_t start;
    struct storage *plain = find_plain_bytes(store, slice.block, end, &start);
    if (plain)
        return read_in_place(plain, start + offset, data, *size, failure);
    if (voucher && (voucher->extent.position < info->head.position ||
                    voucher->extent.position + voucher->extent.size != info->head.position + end))
        voucher = NULL;
    const uint8_t *bytes = NULL;
    const pps_status status = get_bytes(store, slice.block, offset, end, voucher, &bytes, failure);
    if (status == PPS_OK)
        memcpy(data, bytes, *size);
    return status == PPS_ERROR_DAMAGED ? pps_condition_fail(info->condition, failure) : status;
}

/* The walk. */

static pps_status load_passing(struct block_store *store, size_t block, struct walker *walker,
                               const struct record *record, uint32_t wanted,
                               struct failure *failure)
{
    struct workers *workers = store->decoding.workers;
    struct block_decoder *decoder = pps_block_cache_find(store->cache, block);
    const uint64_t need =
        wanted > 0 ? pps_block_decoder_memory(info_of(store, block)) : record->size;
    pps_status status = pps_workers_fit(workers, need, failure);
    buffer_clear(&decoder->packed);
    if (status == PPS_OK)
        status = pps_workers_reserve(workers, &decoder->packed, record->size, failure);
    if (status == PPS_OK)
        status = pps_walker_load(walker, record, &decoder->packed);
    if (status != PPS_OK && !is_loss(status))
        return status;
    decoder->loaded = true;
    if (!store->counts_progress && info_of(store, block)->head.type != RECORD_DATA)
        pps_block_cache_set_checked(store->cache, block);
    if (status != PPS_ERROR_DAMAGED || wanted == 0 || decoder->coding.method != METHOD_STORE)
        return status;
    status = pps_walker_load_shifted_tail(walker, record, &decoder->data);
    decoder->tail_size = (uint32_t)decoder->data.size;
    return status == PPS_OK ? PPS_ERROR_DAMAGED : status;
}

pps_status pps_block_store_receive(struct block_store *store, size_t block, struct walker *walker,
                                   const struct record *record, uint32_t wanted, bool checks,
                                   struct failure *failure)
{
    const struct block_info *info = info_of(store, block);
    const bool is_pipe = !store->archive->seekable;
    uint64_t offset;
    if (store->is_random && pps_block_cache_find_spilled(store->cache, block, wanted, &offset))
        wanted = 0;
    store->block_memory = max_u64(store->block_memory, pps_block_decoder_memory(info));
    if (is_pipe && info->head.type != RECORD_DATA)
        pps_block_cache_speculate(store->cache);
    struct block_decoder *decoder = pps_block_cache_pin(store->cache, block);
    if (!decoder)
        return fail_plainly(failure, PPS_ERROR_MEMORY);
    const pps_status passed = !decoder->loaded && (wanted > 0 || checks || is_pipe)
                                  ? load_passing(store, block, walker, record, wanted, failure)
                                  : pps_walker_skip(walker, record);
    if (is_loss(passed))
        pps_block_table_set_condition(
            store->table, block, passed == PPS_ERROR_DAMAGED ? CONDITION_DAMAGED : CONDITION_CUT);
    else if (passed != PPS_OK)
        return passed;
    const pps_status started =
        wanted == 0
            ? PPS_OK
            : pps_block_decoder_start(decoder, &store->decoding, info,
                                      pps_block_cache_worth_decoding(store->cache, block, wanted),
                                      failure);
    return started == PPS_OK ? passed : started;
}

pps_status pps_block_store_want_all(struct block_store *store, size_t block,
                                    struct failure *failure)
{
    struct block_decoder *decoder = pps_block_cache_find(store->cache, block);
    const struct block_info *info = info_of(store, block);
    return decoder && decoder->loaded
               ? pps_block_decoder_start(decoder, &store->decoding, info, info->head.size, failure)
               : PPS_OK;
}

static bool ends_before_window(const struct block_store *store, size_t block,
                               const struct block_head *head, uint64_t window)
{
    return block_end(info_of(store, block)) + window < head->position;
}

/* Frees what no run of this block or a later one can reach. */
static void let_go(struct block_store *store, const struct block_head *head)
{
    for (; ends_before_window(store, store->first_cached, head, COPY_WINDOW); store->first_cached++)
        pps_block_cache_forget(store->cache, store->first_cached);
    if (head->window == 0 || head->window > head->position)
        return;
    for (; ends_before_window(store, store->first_spooled, head, head->window);
         store->first_spooled++) {
        struct payload_ref packed = info_of(store, store->first_spooled)->packed;
        if (packed.at > 0)
            pps_spill_release(&store->spool, packed.at, packed.size);
        packed.at = 0;
        pps_block_table_set_packed(store->table, store->first_spooled, packed);
    }
}

/* A failure to spool matters only if a later entry needs the block, so it is kept for then. */
void pps_block_store_release(struct block_store *store, size_t block, bool may_be_referred_to)
{
    const struct block_info *info = info_of(store, block);
    struct block_decoder *decoder = pps_block_cache_find(store->cache, block);
    if (decoder && store->is_random)
        pps_block_decoder_finish(decoder, &store->decoding);
    const bool is_pipe = !store->archive->seekable;
    const bool spools = is_pipe && may_be_referred_to && decoder && decoder->loaded;
    if (is_pipe && info->head.type != RECORD_DATA)
        let_go(store, &info->head);
    if (spools) {
        struct payload_ref packed = info->packed;
        packed.at = pps_spill_put(&store->spool, decoder->packed.data, decoder->packed.size);
        pps_block_table_set_packed(store->table, block, packed);
    }
    pps_block_cache_unpin(store->cache, block, spools);
    store->released = block + 1;
}
