#include "archive/format/snapshot_record.h"

#include "util/compiler.h"
#include "util/numbers.h"

#include <string.h>

int64_t pps_snapshot_number(const pps_snapshot *snapshot, pps_snapshot_field field)
{
    switch (field) {
    case PPS_SNAPSHOT_NUMBER:
        return (int64_t)snapshot->number;
    case PPS_SNAPSHOT_TIME:
        return snapshot->time;
    case PPS_SNAPSHOT_ENTRIES:
        return (int64_t)snapshot->entries;
    case PPS_SNAPSHOT_FILES:
        return (int64_t)snapshot->files;
    case PPS_SNAPSHOT_SIZE:
        return (int64_t)snapshot->size;
    case PPS_SNAPSHOT_ADDED:
        return (int64_t)snapshot->added;
    }
    return PPS_UNKNOWN;
}

const char *pps_snapshot_label(const pps_snapshot *snapshot)
{
    return snapshot->label;
}

const char *pps_snapshot_id(const pps_snapshot *snapshot)
{
    return snapshot->id;
}

const char *pps_snapshot_host(const pps_snapshot *snapshot)
{
    return snapshot->host ? snapshot->host : "";
}

const char *pps_snapshot_path(const pps_snapshot *snapshot, size_t index)
{
    size_t at = 0;
    for (; index > 0 && at < snapshot->paths_size; index--)
        at += strlen(snapshot->paths + at) + 1;
    return at < snapshot->paths_size ? snapshot->paths + at : NULL;
}

void pps_snapshot_store(const pps_snapshot *snapshot, struct buffer *payload)
{
    const uint64_t counts[] = {snapshot->number, snapshot->base,     snapshot->first_index,
                               snapshot->count,  snapshot->position, snapshot->entries,
                               snapshot->files,  snapshot->size};
    for (size_t i = 0; i < COUNT_OF(counts); i++)
        pps_buffer_append_varint(payload, counts[i]);
    pps_buffer_append_varint(payload, zigzag((uint64_t)snapshot->time));
    pps_buffer_append(payload, snapshot->label, strlen(snapshot->label) + 1);
}

bool pps_snapshot_load(pps_snapshot *snapshot, const struct buffer *payload)
{
    struct cursor cursor = {payload->data, payload->size, false};
    uint64_t *const counts[] = {&snapshot->number, &snapshot->base,     &snapshot->first_index,
                                &snapshot->count,  &snapshot->position, &snapshot->entries,
                                &snapshot->files,  &snapshot->size};
    for (size_t i = 0; i < COUNT_OF(counts); i++) {
        *counts[i] = pps_cursor_varint(&cursor);
        cursor.failed |= *counts[i] > MAX_COUNT;
    }
    snapshot->time = (int64_t)unzigzag(pps_cursor_varint(&cursor));
    if (cursor.failed || snapshot->base >= snapshot->number || cursor.left == 0 ||
        cursor.left > sizeof snapshot->label ||
        memchr(cursor.next, 0, cursor.left) != cursor.next + cursor.left - 1)
        return false;
    memcpy(snapshot->label, cursor.next, cursor.left);
    return true;
}

void pps_index_store_chunk(const struct chunk *chunk, struct buffer *payload)
{
    if (payload->size == 0)
        pps_buffer_append_varint(payload, chunk->position);
    pps_buffer_append_varint(payload, chunk->size);
    pps_buffer_append(payload, chunk->digest, sizeof chunk->digest);
}

bool pps_index_load_chunk(struct chunk *chunk, struct cursor *payload)
{
    chunk->position = chunk->size == 0 ? pps_cursor_varint(payload) : chunk->position + chunk->size;
    const uint64_t size = pps_cursor_varint(payload);
    const uint8_t *digest = pps_cursor_take(payload, sizeof chunk->digest);
    if (!digest || size == 0 || size > MAX_BLOCK_SIZE || chunk->position > MAX_COUNT)
        return false;
    chunk->size = (uint32_t)size;
    memcpy(chunk->digest, digest, sizeof chunk->digest);
    return true;
}
