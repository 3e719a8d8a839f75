#include "methods/jpeg/reader.h"

#include <string.h>

#include "methods/jpeg/huffman.h"
#include "util/compiler.h"
#include "util/numbers.h"

enum {
    SHORT_CODE_BITS = 9,
    NO_SYMBOL = HUFFMAN_SYMBOLS,
    WINDOW_BITS = 64,
    STEP_BITS = 32, /* a code and the bits after it are no longer */
    COEFFICIENT_LIMIT = 1 << COEFFICIENT_BITS
};

struct code_lookup {
    struct {
        uint8_t symbol, length;
    } short_codes[1 << SHORT_CODE_BITS]; /* by the next bits */
    struct huffman_code codes[HUFFMAN_SYMBOLS];
    struct huffman_table table;
};

/* At a marker or the end of the bytes it supplies zeros, and `count` falls below zero. */
struct bit_source {
    const uint8_t *next, *end;
    uint64_t window; /* from the top bit down */
    int32_t count;
};

struct scan_reader {
    struct scan scan;
    struct scan_order order;
    bool progressive;
    uint32_t restart_interval;
    const uint8_t *start;
    struct bit_source bits, sound_bits;
    uint32_t mcu, sound_mcus;
    uint32_t end_run; /* blocks still to come that have no symbols */
    int32_t last_dc[MAX_COMPONENTS];
    struct code_lookup lookups[MAX_COMPONENTS][TABLE_CLASSES];
};

size_t pps_jpeg_reader_memory(void)
{
    return sizeof(struct scan_reader);
}

static void fill_lookup(struct code_lookup *lookup, const struct huffman_table *table)
{
    lookup->table = *table;
    assign_codes(lookup->codes, table);
    memset(lookup->short_codes, 0, sizeof lookup->short_codes);
    for (unsigned symbol = 0; symbol < HUFFMAN_SYMBOLS; symbol++) {
        const struct huffman_code code = lookup->codes[symbol];
        if (code.length == 0 || code.length > SHORT_CODE_BITS)
            continue;
        const unsigned spare = SHORT_CODE_BITS - code.length;
        for (unsigned i = (unsigned)code.bits << spare; i < (code.bits + 1U) << spare; i++) {
            lookup->short_codes[i].symbol = (uint8_t)symbol;
            lookup->short_codes[i].length = code.length;
        }
    }
}

void pps_jpeg_start_reading(struct scan_reader *reader, const struct jpeg_headers *headers,
                            const struct picture *picture, struct cursor bytes)
{
    memset(reader, 0, offsetof(struct scan_reader, lookups));
    reader->scan = headers->scan;
    pps_jpeg_order_scan(&reader->order, picture, &headers->scan);
    reader->progressive = headers->frame.progressive;
    reader->restart_interval = headers->restart_interval;
    reader->start = bytes.next;
    reader->bits = (struct bit_source){.next = bytes.next, .end = bytes.next + bytes.left};
    reader->sound_bits = reader->bits;
    for (unsigned i = 0; i < reader->scan.component_count; i++) {
        for (unsigned class = 0; class < TABLE_CLASSES; class ++)
            fill_lookup(&reader->lookups[i][class],
                        &headers->tables[class][reader->scan.components[i].tables[class]]);
    }
}

ALWAYS_INLINE void refill(struct bit_source *bits)
{
    if (bits->count >= STEP_BITS)
        return;
    while (bits->count <= WINDOW_BITS - 8 && bits->next < bits->end) {
        const uint8_t byte = *bits->next;
        if (UNLIKELY(byte == JPEG_MARK)) {
            if (bits->end - bits->next < 2 || bits->next[1] != JPEG_STUFFING)
                return;
            bits->next++;
        }
        bits->next++;
        bits->window |= (uint64_t)byte << (WINDOW_BITS - 8 - bits->count);
        bits->count += 8;
    }
}

ALWAYS_INLINE uint32_t take_bits(struct bit_source *bits, unsigned count)
{
    const uint32_t taken = (uint32_t)(bits->window >> 1 >> (WINDOW_BITS - 1 - count));
    bits->window <<= count;
    bits->count -= (int32_t)count;
    return taken;
}

ALWAYS_INLINE uint32_t read_bit(struct bit_source *bits)
{
    refill(bits);
    return take_bits(bits, 1);
}

ALWAYS_INLINE int32_t take_value(struct bit_source *bits, unsigned length)
{
    const int32_t taken = (int32_t)take_bits(bits, length), all = (1 << length) - 1;
    return 2 * taken > all ? taken : taken - all;
}

static unsigned find_long_code(const struct code_lookup *lookup, uint64_t window)
{
    uint32_t first = 0, index = 0;
    for (unsigned length = 1; length <= MAX_CODE_LENGTH; length++) {
        const uint32_t code = (uint32_t)(window >> (WINDOW_BITS - length));
        const uint32_t count = lookup->table.counts[length - 1];
        if (code - first < count) {
            const uint8_t symbol = lookup->table.symbols[index + code - first];
            const struct huffman_code own = lookup->codes[symbol];
            return own.length == length && own.bits == code ? symbol : NO_SYMBOL;
        }
        index += count;
        first = 2 * (first + count);
    }
    return NO_SYMBOL;
}

/* Leaves enough bits in the window for what follows the symbol. */
ALWAYS_INLINE unsigned read_symbol(struct bit_source *bits, const struct code_lookup *lookup)
{
    refill(bits);
    const size_t index = (size_t)(bits->window >> (WINDOW_BITS - SHORT_CODE_BITS));
    if (LIKELY(lookup->short_codes[index].length > 0)) {
        take_bits(bits, lookup->short_codes[index].length);
        return lookup->short_codes[index].symbol;
    }
    const unsigned symbol = find_long_code(lookup, bits->window);
    if (symbol != NO_SYMBOL)
        take_bits(bits, lookup->codes[symbol].length);
    return symbol;
}

ALWAYS_INLINE bool read_dc(struct scan_reader *reader, struct bit_source *bits, unsigned component,
                           struct dct_block *block)
{
    const int32_t unit = 1 << reader->scan.shift;
    if (reader->scan.refines) {
        block->at[0] = (int16_t)(block->at[0] + (int32_t)read_bit(bits) * unit);
        return true;
    }
    const unsigned length = read_symbol(bits, &reader->lookups[component][TABLE_DC]);
    if (length > COEFFICIENT_BITS + 1)
        return false;
    reader->last_dc[component] += take_value(bits, length);
    const int32_t value = reader->last_dc[component] * unit;
    if (value < -COEFFICIENT_LIMIT || value >= COEFFICIENT_LIMIT)
        return false;
    block->at[0] = (int16_t)value;
    return true;
}

/* Passes `zeros` zeros, and returns the place of the next, which may be past the scan's last. A
 * refining scan has a bit for each coefficient on the way that is not zero. */
ALWAYS_INLINE unsigned pass_zeros(const struct scan *scan, struct bit_source *bits,
                                  struct dct_block *block, unsigned place, unsigned zeros)
{
    if (!scan->refines)
        return place + zeros;
    for (; place <= scan->last; place++) {
        int16_t *value = &block->at[pps_jpeg_zigzag[place]];
        if (*value != 0) {
            const int32_t step = (int32_t)(read_bit(bits) << scan->shift);
            *value = (int16_t)(*value + (*value < 0 ? -step : step));
        } else if (zeros-- == 0) {
            break;
        }
    }
    return place;
}

ALWAYS_INLINE bool read_ac(struct scan_reader *reader, struct bit_source *bits, unsigned component,
                           struct dct_block *block)
{
    const struct scan *scan = &reader->scan;
    const unsigned max_length = scan->refines ? 1 : COEFFICIENT_BITS - scan->shift;
    unsigned place = scan->first > 0 ? scan->first : 1;
    bool awaits_value = false; /* the writer spells out zeros only before a value */
    while (reader->end_run == 0 && place <= scan->last) {
        const unsigned symbol = read_symbol(bits, &reader->lookups[component][TABLE_AC]);
        const unsigned zeros = symbol >> 4, length = symbol & 15;
        if (symbol == NO_SYMBOL || length > max_length)
            return false;
        if (length == 0 && symbol != ZERO_RUN_SYMBOL) {
            if (zeros > 0 && !reader->progressive)
                return false;
            reader->end_run = (1U << zeros) + take_bits(bits, zeros);
            break;
        }
        const int32_t value = take_value(bits, length) * (1 << scan->shift);
        place = pass_zeros(scan, bits, block, place, zeros);
        if (place > scan->last)
            return false;
        block->at[pps_jpeg_zigzag[place++]] = (int16_t)value;
        awaits_value = length == 0;
    }
    if (reader->end_run > 0) {
        pass_zeros(scan, bits, block, place, BLOCK_AREA);
        reader->end_run--;
    }
    return !awaits_value;
}

static bool read_mcu(struct scan_reader *reader)
{
    struct bit_source bits = reader->bits;
    for (unsigned i = 0; i < reader->order.block_count; i++) {
        const struct mcu_block *part = &reader->order.blocks[i];
        struct dct_block *block = block_of_mcu(&reader->order, reader->mcu, part);
        if ((reader->scan.first == 0 && !read_dc(reader, &bits, part->component, block)) ||
            (reader->scan.last > 0 && !read_ac(reader, &bits, part->component, block)))
            return false;
    }
    reader->bits = bits;
    return bits.count >= 0;
}

static bool read_restart(struct scan_reader *reader)
{
    struct bit_source *bits = &reader->bits;
    const uint32_t number = (reader->mcu / reader->restart_interval - 1) % JPEG_RESTART_MARKERS;
    if (reader->end_run > 0 || bits->count >= 8 || bits->end - bits->next < 2 ||
        bits->next[0] != JPEG_MARK || bits->next[1] != JPEG_RST + number)
        return false;
    *bits = (struct bit_source){.next = bits->next + 2, .end = bits->end};
    memset(reader->last_dc, 0, sizeof reader->last_dc);
    return true;
}

bool pps_jpeg_read_mcus(struct scan_reader *reader, uint32_t end)
{
    const uint32_t interval = reader->restart_interval;
    while (reader->mcu < min_u32(end, reader->order.mcus)) {
        const bool restarts = interval > 0 && reader->mcu > 0 && reader->mcu % interval == 0;
        if ((restarts && !read_restart(reader)) || !read_mcu(reader))
            return false;
        reader->mcu++;
        if (reader->end_run == 0) {
            reader->sound_mcus = reader->mcu;
            reader->sound_bits = reader->bits;
        }
    }
    return true;
}

struct scan_extent pps_jpeg_sound_part(const struct scan_reader *reader)
{
    /* Gives back the window's whole bytes. */
    const uint8_t *end = reader->sound_bits.next;
    for (int32_t unread = reader->sound_bits.count / 8; unread > 0; unread--)
        end -= end - reader->start >= 2 && end[-2] == JPEG_MARK && end[-1] == JPEG_STUFFING ? 2 : 1;
    return (struct scan_extent){reader->sound_mcus, (size_t)(end - reader->start)};
}
