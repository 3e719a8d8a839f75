#include "archive/folder/data_writer.h"

#include "archive/folder/image.h"
#include "util/checksum.h"
#include "util/endian.h"
#include "util/numbers.h"

enum {
    /* Larger files would mean fewer requests, but more to copy in a prune and to redo after a kill.
     */
    FULL_SIZE = 20 << 20,
    SHARE_OF_MEMORY = 32,
    MAX_INDEX_SIZE = 2 << 20
};

struct data_writer {
    struct folder *folder;
    struct id id;
    size_t full_size;
    struct item_list *manifests;
    /* What the sink has yet to deliver. */
    extent_array expected;
    chunk_array expected_chunks;
    uint64_t received;
    /* The open file. */
    struct address_book table_book, index_book;
    struct buffer table, index;
    struct item_list blocks;
    /* The file that blocks are being taken from. */
    struct held_index source;
    struct buffer packed;
};

static pps_status out_of_memory(const struct data_writer *writer)
{
    return fail_plainly(writer->folder->set.failure, PPS_ERROR_MEMORY);
}

static void clear_file(struct data_writer *writer)
{
    pps_address_book_free(&writer->table_book);
    pps_address_book_free(&writer->index_book);
    buffer_clear(&writer->table);
    buffer_clear(&writer->index);
    buffer_clear(&writer->blocks.bytes);
    writer->blocks.ends.count = 0;
}

void pps_data_writer_free(struct data_writer *writer)
{
    if (!writer)
        return;
    clear_file(writer);
    pps_buffer_free(&writer->table);
    pps_buffer_free(&writer->index);
    pps_buffer_free(&writer->packed);
    pps_item_list_free(&writer->blocks);
    ARRAY_FREE(&writer->expected);
    ARRAY_FREE(&writer->expected_chunks);
    ARRAY_FREE(&writer->source.chunks);
    free(writer);
}

pps_status pps_data_writer_flush(struct data_writer *writer)
{
    struct folder *folder = writer->folder;
    if (writer->blocks.ends.count == 0 && !writer->blocks.bytes.failed)
        return PPS_OK;
    struct item_list front = {0};
    struct buffer runs = {0};
    pps_address_book_store(&writer->index_book, &runs);
    pps_address_book_store(&writer->table_book, &front.bytes);
    pps_buffer_append(&front.bytes, &writer->id, ID_SIZE);
    pps_time_store(pps_folder_now(folder), &front.bytes);
    pps_buffer_append_varint(&front.bytes, runs.size + writer->index.size);
    pps_buffer_append(&front.bytes, writer->table.data, writer->table.size);
    pps_item_list_end(&front);
    pps_buffer_append(&front.bytes, runs.data, runs.size);
    pps_buffer_append(&front.bytes, writer->index.data, writer->index.size);
    pps_item_list_end(&front);
    front.bytes.failed |= runs.failed || writer->table.failed || writer->index.failed;
    uint32_t file;
    pps_status status =
        pps_file_write(&folder->set, FILE_DATA, NULL, &front, &writer->blocks, &file);
    if (status == PPS_OK)
        status = pps_inventory_add(folder, file,
                                   (struct cursor){front.bytes.data, front.ends.items[0], false});
    pps_buffer_free(&runs);
    pps_item_list_free(&front);
    clear_file(writer);
    return status;
}

/* A block is these three steps: its head, each of its ranges with their chunks, and its bytes. */

static void begin_block(struct data_writer *writer, const struct coding *coding,
                        const struct buffer *packed, size_t range_count)
{
    const uint8_t fields[] = {coding->method, coding->order, coding->effort, coding->memory};
    uint8_t hash[8];
    store_le64(hash, pps_hash64(packed->data, packed->size));
    pps_buffer_append(&writer->table, fields, sizeof fields);
    pps_buffer_append_varint(&writer->table, packed->size);
    pps_buffer_append(&writer->table, hash, sizeof hash);
    pps_buffer_append_varint(&writer->table, range_count);
}

/* Returns the number of the first chunk, from `next` on, that does not begin in the range. */
static size_t add_range(struct data_writer *writer, struct extent range, const chunk_array *chunks,
                        size_t next)
{
    pps_address_book_store_range(&writer->table_book, range, &writer->table);
    for (; next < chunks->count && chunk_begins_in(&chunks->items[next], range); next++) {
        const struct chunk *chunk = &chunks->items[next];
        pps_address_book_store_range(&writer->index_book,
                                     (struct extent){chunk->position, chunk->size}, &writer->index);
        pps_buffer_append(&writer->index, chunk->digest, sizeof chunk->digest);
    }
    return next;
}

static pps_status end_block(struct data_writer *writer, const struct buffer *packed)
{
    pps_buffer_append(&writer->blocks.bytes, packed->data, packed->size);
    pps_item_list_end(&writer->blocks);
    return writer->blocks.bytes.size >= writer->full_size || writer->index.size >= MAX_INDEX_SIZE ||
                   writer->blocks.bytes.failed
               ? pps_data_writer_flush(writer)
               : PPS_OK;
}

/* From the sink. */

pps_status pps_data_writer_put(struct data_writer *writer, const struct block_head *head,
                               const struct buffer *packed)
{
    struct extent *ranges = writer->expected.items;
    size_t count = 0, chunks = 0;
    uint64_t left = head->size;
    for (uint64_t size = 0; size < head->size; size += ranges[count++].size)
        if (count == writer->expected.count)
            return FAIL(writer->folder->set.failure, PPS_ERROR_LIMIT,
                        "one run can add at most 16 TiB to a folder archive; the next goes on");
    begin_block(writer, &head->coding, packed, count);
    for (size_t i = 0; i < count; i++) {
        const struct extent range = {ranges[i].position, min_u64(ranges[i].size, left)};
        chunks = add_range(writer, range, &writer->expected_chunks, chunks);
        ranges[i] = extent_after(ranges[i], range.size);
        left -= range.size;
    }
    ARRAY_REMOVE(&writer->expected, 0, count - (ranges[count - 1].size > 0));
    if (chunks > 0)
        ARRAY_REMOVE(&writer->expected_chunks, 0, chunks);
    writer->received += head->size;
    return end_block(writer, packed);
}

static pps_status take_block(void *context, const struct block_head *head,
                             const struct buffer *columns, const struct buffer *packed)
{
    struct data_writer *writer = context;
    if (head->type == RECORD_DATA)
        return head->size > 0 ? pps_data_writer_put(writer, head, packed) : PPS_OK;
    pps_metadata_store_head(head, &writer->manifests->bytes);
    pps_buffer_append(&writer->manifests->bytes, columns->data, columns->size);
    pps_item_list_end(writer->manifests);
    return PPS_OK;
}

struct data_writer *pps_data_writer_new(struct folder *folder, struct block_sink *sink,
                                        const struct id *id)
{
    struct data_writer *writer = calloc(1, sizeof *writer);
    if (!writer)
        return NULL;
    const uint64_t limit = folder->options->memory;
    writer->folder = folder;
    writer->id = id ? *id : writer->id;
    writer->full_size = limit > 0 ? at_most(FULL_SIZE, limit / SHARE_OF_MEMORY) : FULL_SIZE;
    writer->table_book.runs = writer->index_book.runs = &folder->runs;
    writer->source.file = NO_FILE;
    pps_block_sink_divert(sink, (struct block_outlet){take_block, writer});
    return writer;
}

/* A file is there twice while it is laid out, and once with its recovery records. */
uint64_t pps_data_writer_memory(const struct data_writer *writer, size_t block_size)
{
    const size_t size = writer->full_size + block_size;
    return (uint64_t)size + pps_image_size(size, writer->folder->set.recovery);
}

void pps_data_writer_collect(struct data_writer *writer, struct item_list *manifests)
{
    writer->manifests = manifests;
}

bool pps_data_writer_expect(struct data_writer *writer, struct extent range)
{
    return ARRAY_PUSH(&writer->expected, range);
}

bool pps_data_writer_expect_chunk(struct data_writer *writer, const struct chunk *chunk)
{
    return ARRAY_PUSH(&writer->expected_chunks, *chunk);
}

uint64_t pps_data_writer_received(const struct data_writer *writer)
{
    return writer->received;
}

/* From other files. */

pps_status pps_data_writer_expect_moved(struct data_writer *writer, uint32_t block,
                                        struct extent range)
{
    const chunk_array *chunks = &writer->source.chunks;
    const pps_status status = pps_inventory_hold_index(writer->folder, block, &writer->source);
    if (status != PPS_OK)
        return status;
    bool fits = pps_data_writer_expect(writer, range);
    for (size_t i = first_chunk_in(chunks, range);
         fits && i < chunks->count && chunk_begins_in(&chunks->items[i], range); i++)
        fits = pps_data_writer_expect_chunk(writer, &chunks->items[i]);
    return fits ? PPS_OK : out_of_memory(writer);
}

pps_status pps_data_writer_copy(struct data_writer *writer, uint32_t number)
{
    struct folder *folder = writer->folder;
    pps_status status = pps_inventory_read_block(folder, number, &writer->packed);
    if (status == PPS_OK)
        status = pps_inventory_hold_index(folder, number, &writer->source);
    if (status != PPS_OK)
        return status;
    const struct stored_block *block = block_at(folder, number);
    begin_block(writer, &block->coding, &writer->packed, block->end_range - block->first_range);
    for (uint32_t i = block->first_range; i < block->end_range; i++) {
        const struct extent range = folder->inventory->ranges.items[i];
        add_range(writer, range, &writer->source.chunks,
                  first_chunk_in(&writer->source.chunks, range));
    }
    return end_block(writer, &writer->packed);
}
