#include "methods/jpeg/writer.h"

#include <string.h>

#include "methods/jpeg/huffman.h"
#include "util/numbers.h"

enum question {
    PADS_WITH_ONES,
    PADS_WITH_ZEROS,
    RUN_IS_LONGEST,
    RUN_IS_ONE_BLOCK,
    QUESTIONS
};

enum {
    QUESTION_RATE_SHIFT = 4,
    PEEK_BYTES = 5 /* hold a started byte, a code and the bits after it */
};

struct scan_writer {
    struct range_coder *coder;
    uint16_t chances[QUESTIONS];

    struct scan scan;
    struct scan_order order;
    bool progressive;
    uint32_t restart_interval;
    struct scan_target target;
    struct huffman_code codes[MAX_COMPONENTS][TABLE_CLASSES][HUFFMAN_SYMBOLS];

    struct {
        size_t size;
        uint64_t bits; /* the lowest `count` are yet to be written, and are fewer than 8 */
        unsigned count;
        bool failed;
        uint32_t mcu;
        uint32_t end_run;     /* blocks still to come that have no symbols */
        uint32_t empty_until; /* the blocks after `mcu` and before this one need no symbols */
        int32_t last_dc[MAX_COMPONENTS];
    } at;
};

size_t pps_jpeg_writer_memory(void)
{
    return sizeof(struct scan_writer);
}

void pps_jpeg_reset_writer(struct scan_writer *writer, struct range_coder *coder)
{
    writer->coder = coder;
    for (unsigned question = 0; question < QUESTIONS; question++)
        writer->chances[question] = PROBABILITY_ONE / 2;
}

bool pps_jpeg_start_writing(struct scan_writer *writer, const struct jpeg_headers *headers,
                            const struct picture *picture, struct scan_target target)
{
    writer->scan = headers->scan;
    pps_jpeg_order_scan(&writer->order, picture, &headers->scan);
    writer->progressive = headers->frame.progressive;
    writer->restart_interval = headers->restart_interval;
    writer->target = target;
    memset(&writer->at, 0, sizeof writer->at);
    for (unsigned i = 0; i < writer->scan.component_count; i++) {
        for (unsigned class = 0; class < TABLE_CLASSES; class ++)
            assign_codes(writer->codes[i][class],
                         &headers->tables[class][writer->scan.components[i].tables[class]]);
    }
    return target.mcus <= writer->order.mcus;
}

static enum direction direction_of(const struct scan_writer *writer)
{
    return writer->target.original ? ENCODE : DECODE;
}

static bool ask(struct scan_writer *writer, enum question question, bool yes)
{
    const uint32_t chance = writer->chances[question];
    yes = range_decide(writer->coder, direction_of(writer), chance, yes);
    writer->chances[question] =
        (uint16_t)(yes ? chance + ((PROBABILITY_ONE - chance) >> QUESTION_RATE_SHIFT)
                       : chance - (chance >> QUESTION_RATE_SHIFT));
    return yes;
}

/* Codes one of `count` equally likely values. */
static uint32_t choose(struct scan_writer *writer, uint32_t count, uint32_t value)
{
    const uint32_t unit = range_divide(writer->coder, direction_of(writer), count);
    if (direction_of(writer) == DECODE)
        value = unit;
    range_choose(writer->coder, direction_of(writer), value, 1);
    return value;
}

ALWAYS_INLINE void put_byte(struct scan_writer *writer, uint8_t byte)
{
    if (UNLIKELY(writer->at.size == writer->target.size))
        writer->at.failed = true;
    else if (writer->target.original)
        writer->at.failed |= writer->target.original[writer->at.size++] != byte;
    else
        writer->target.output[writer->at.size++] = byte;
}

/* Takes up to 32 bits. */
ALWAYS_INLINE void put_bits(struct scan_writer *writer, uint32_t bits, unsigned count)
{
    const uint64_t pending = writer->at.bits << count | bits;
    for (count += writer->at.count; count >= 8; count -= 8) {
        const uint8_t byte = (uint8_t)(pending >> (count - 8));
        put_byte(writer, byte);
        if (UNLIKELY(byte == JPEG_MARK))
            put_byte(writer, JPEG_STUFFING);
    }
    writer->at.bits = pending;
    writer->at.count = count;
}

/* Writes a symbol's code and the low `length` bits of `extra`. */
ALWAYS_INLINE void put_symbol(struct scan_writer *writer, struct huffman_code code, uint32_t extra,
                              unsigned length)
{
    writer->at.failed |= code.length == 0;
    put_bits(writer, (uint32_t)code.bits << length | (extra & ((1U << length) - 1)),
             code.length + length);
}

ALWAYS_INLINE void put_value(struct scan_writer *writer, const struct huffman_code *codes,
                             unsigned zeros, uint32_t magnitude, bool negative)
{
    const unsigned length = bit_length(magnitude);
    put_symbol(writer, codes[zeros << 4 | length], negative ? ~magnitude : magnitude, length);
}

/* The original's next 32 bits; zeros in decoding. */
static uint32_t peek_original(const struct scan_writer *writer)
{
    uint64_t bits = 0;
    size_t at = writer->at.size;
    for (unsigned i = 0; i < PEEK_BYTES && writer->target.original; i++) {
        const uint8_t byte = at < writer->target.size ? writer->target.original[at] : 0;
        bits = bits << 8 | byte;
        at += byte == JPEG_MARK ? 2 : 1;
    }
    return (uint32_t)(bits >> (8 - writer->at.count));
}

static void pad_byte(struct scan_writer *writer)
{
    if (writer->at.count == 0)
        return;
    const unsigned count = 8 - writer->at.count;
    const uint32_t ones = (1U << count) - 1, original = peek_original(writer) >> (32 - count);
    if (ask(writer, PADS_WITH_ONES, original == ones))
        put_bits(writer, ones, count);
    else if (ask(writer, PADS_WITH_ZEROS, original == 0))
        put_bits(writer, 0, count);
    else
        put_bits(writer, choose(writer, ones + 1, original), count);
}

static void write_dc(struct scan_writer *writer, unsigned component, const struct dct_block *block)
{
    const int32_t value = block->at[0] >> writer->scan.shift;
    if (writer->scan.refines) {
        put_bits(writer, (uint32_t)value & 1, 1);
        return;
    }
    const int32_t difference = value - writer->at.last_dc[component];
    writer->at.last_dc[component] = value;
    put_value(writer, writer->codes[component][TABLE_DC], 0, magnitude_of(difference),
              difference < 0);
}

/* A bit for each of the scan's AC places whose coefficient is not zero without `shift` low bits. */
static uint64_t places_above(const struct scan *scan, const struct dct_block *block, unsigned shift)
{
    const uint32_t max_zero = (1U << shift) - 1;
    uint64_t places = 0;
    for (unsigned place = scan->last; place >= scan->first && place > 0; place--)
        places =
            2 * places + ((uint32_t)block->at[pps_jpeg_zigzag[place]] + max_zero > 2 * max_zero);
    return places << (scan->first > 0 ? scan->first : 1);
}

struct block_places {
    uint64_t fresh; /* not zero for the first time, so each has a symbol */
    uint64_t known; /* not zero in an earlier scan, so each has one more bit */
};

static struct block_places find_places(const struct scan *scan, const struct dct_block *block)
{
    const uint64_t known = scan->refines ? places_above(scan, block, scan->shift + 1) : 0;
    return (struct block_places){places_above(scan, block, scan->shift) & ~known, known};
}

/* The most blocks that a run can cover which starts in this one. */
static uint32_t longest_end_run(struct scan_writer *writer)
{
    const uint32_t mcu = writer->at.mcu, interval = writer->restart_interval;
    uint32_t end = min_u32(writer->target.mcus, mcu + MAX_END_RUN);
    if (interval > 0)
        end = min_u32(end, mcu - mcu % interval + interval);
    uint32_t next = writer->at.empty_until > mcu ? writer->at.empty_until : mcu + 1;
    const struct scan_order *order = &writer->order;
    while (next < end &&
           !find_places(&writer->scan, block_of_mcu(order, next, order->blocks)).fresh)
        next++;
    writer->at.empty_until = next;
    return next - mcu;
}

/* The run that the original's next symbol states, or 1. */
static uint32_t original_end_run(const struct scan_writer *writer, const struct huffman_code *codes)
{
    const uint64_t bits = peek_original(writer);
    for (unsigned length = 0; length < bit_length(MAX_END_RUN); length++) {
        const struct huffman_code code = codes[length << 4];
        if (code.length > 0 && bits >> (32 - code.length) == code.bits)
            return 1U << length |
                   (uint32_t)(bits >> (32 - code.length - length) & ((1U << length) - 1));
    }
    return 1;
}

static uint32_t code_end_run(struct scan_writer *writer, const struct huffman_code *codes)
{
    const uint32_t longest = writer->progressive ? longest_end_run(writer) : 1;
    if (longest == 1)
        return 1;
    const uint32_t original = min_u32(original_end_run(writer, codes), longest);
    if (ask(writer, RUN_IS_LONGEST, original == longest))
        return longest;
    if (ask(writer, RUN_IS_ONE_BLOCK, original == 1))
        return 1;
    return choose(writer, longest, original - 1) + 1;
}

static void put_corrections(struct scan_writer *writer, const struct dct_block *block,
                            uint64_t places)
{
    for (; places; places &= places - 1) {
        const int16_t value = block->at[pps_jpeg_zigzag[__builtin_ctzll(places)]];
        put_bits(writer, magnitude_of(value) >> writer->scan.shift & 1, 1);
    }
}

/* The bit for a known coefficient follows the symbol that passes it. */
static void write_ac(struct scan_writer *writer, unsigned component, const struct dct_block *block)
{
    const struct scan *scan = &writer->scan;
    const struct huffman_code *codes = writer->codes[component][TABLE_AC];
    struct block_places left = find_places(scan, block);
    unsigned next = scan->first > 0 ? scan->first : 1, zeros = 0;
    uint64_t passed = 0;
    while (left.fresh) {
        const unsigned place = (unsigned)__builtin_ctzll(left.fresh | left.known);
        const uint64_t bit = UINT64_C(1) << place;
        for (zeros += place - next; zeros >= ZERO_RUN; zeros -= ZERO_RUN, passed = 0) {
            put_symbol(writer, codes[ZERO_RUN_SYMBOL], 0, 0);
            put_corrections(writer, block, passed);
        }
        next = place + 1;
        if (left.known & bit) {
            left.known ^= bit;
            passed |= bit;
            continue;
        }
        left.fresh ^= bit;
        const int16_t value = block->at[pps_jpeg_zigzag[place]];
        put_value(writer, codes, zeros, magnitude_of(value) >> scan->shift, value < 0);
        if (passed)
            put_corrections(writer, block, passed);
        zeros = 0;
        passed = 0;
    }
    if (next > scan->last)
        return;
    if (writer->at.end_run == 0) {
        writer->at.end_run = code_end_run(writer, codes);
        const unsigned length = bit_length(writer->at.end_run) - 1;
        put_symbol(writer, codes[length << 4], writer->at.end_run, length);
    }
    put_corrections(writer, block, left.known);
    writer->at.end_run--;
}

static void write_restart(struct scan_writer *writer)
{
    const uint32_t number = (writer->at.mcu / writer->restart_interval - 1) % JPEG_RESTART_MARKERS;
    pad_byte(writer);
    put_byte(writer, JPEG_MARK);
    put_byte(writer, (uint8_t)(JPEG_RST + number));
    memset(writer->at.last_dc, 0, sizeof writer->at.last_dc);
}

bool pps_jpeg_write_mcus(struct scan_writer *writer, uint32_t end)
{
    const uint32_t interval = writer->restart_interval;
    end = min_u32(end, writer->target.mcus);
    for (; writer->at.mcu < end && !writer->at.failed; writer->at.mcu++) {
        if (interval > 0 && writer->at.mcu > 0 && writer->at.mcu % interval == 0)
            write_restart(writer);
        for (unsigned i = 0; i < writer->order.block_count; i++) {
            const struct mcu_block *part = &writer->order.blocks[i];
            const struct dct_block *block = block_of_mcu(&writer->order, writer->at.mcu, part);
            if (writer->scan.first == 0)
                write_dc(writer, part->component, block);
            if (writer->scan.last > 0)
                write_ac(writer, part->component, block);
        }
    }
    return !writer->at.failed;
}

bool pps_jpeg_finish_writing(struct scan_writer *writer)
{
    pad_byte(writer);
    return !writer->at.failed && writer->at.size == writer->target.size;
}
