#include "support/jpeg_samples.h"

#include <stdlib.h>
#include <string.h>

#include "support/samples.h"
#include "support/tap.h"

enum {
    MAX_HELD_BITS = 900 /* corrections that may wait for the end of a run */
};

struct pass {
    unsigned first_component, components, first, last, high, low;
};

struct painter {
    const struct jpeg_recipe *recipe;
    struct buffer *out;
    uint64_t random;
    unsigned max_across, max_down;
    uint16_t codes[256];
    uint8_t lengths[256];
    unsigned byte, bit_count;
    int last_dc[4];
    unsigned end_run, held_count;
    uint8_t held[MAX_HELD_BITS + 64];
};

static unsigned ceiling(unsigned dividend, unsigned divisor)
{
    return (dividend + divisor - 1) / divisor;
}

static unsigned length_of(unsigned number)
{
    return number ? 1 + length_of(number / 2) : 0;
}

/* In zigzag order. Some blocks repeat, and some are empty. */
static void make_block(const struct jpeg_recipe *recipe, unsigned component, unsigned x, unsigned y,
                       int block[64])
{
    const unsigned motif = y % 4 == 1 ? x % 2 : 2 + x + 1000 * y;
    uint64_t state = (recipe->seed * 4 + component) * 1000003 + motif;
    const unsigned busy = (x / 3 + y) % 3 == 0 ? 0 : 1 + sample_random(&state) % 20;
    block[0] =
        (int)((x * 7 + y * 3 + sample_random(&state) % (recipe->amplitude + 1)) % 2000) - 1000;
    for (unsigned place = 1; place < 64; place++) {
        const uint32_t random = sample_random(&state);
        const bool shows = place < busy || (busy > 16 && (random >> 20) % 24 == 0);
        const int size = shows ? (int)(random / 2 % (recipe->amplitude / place + 2)) : 0;
        block[place] = random % 2 ? size - (size > 1023) : (size > 1023) - size;
    }
}

static void put_bits(struct painter *painter, unsigned bits, unsigned count)
{
    while (count-- > 0) {
        painter->byte = painter->byte << 1 | (bits >> count & 1);
        if (++painter->bit_count < 8)
            continue;
        pps_buffer_append_byte(painter->out, (uint8_t)painter->byte);
        if (painter->byte == 0xFF)
            pps_buffer_append_byte(painter->out, 0);
        painter->byte = painter->bit_count = 0;
    }
}

static void put_symbol(struct painter *painter, unsigned symbol)
{
    put_bits(painter, painter->codes[symbol], painter->lengths[symbol]);
}

static void put_value(struct painter *painter, unsigned zeros, int value)
{
    const unsigned length = length_of((unsigned)abs(value));
    put_symbol(painter, zeros << 4 | length);
    put_bits(painter, (unsigned)(value < 0 ? value - 1 : value), length);
}

static void put_each(struct painter *painter, const uint8_t *bits, unsigned *count)
{
    for (unsigned i = 0; i < *count; i++)
        put_bits(painter, bits[i], 1);
    *count = 0;
}

static void end_the_run(struct painter *painter)
{
    if (painter->end_run == 0)
        return;
    const unsigned length = length_of(painter->end_run) - 1;
    put_symbol(painter, length << 4);
    put_bits(painter, painter->end_run, length);
    put_each(painter, painter->held, &painter->held_count);
    painter->end_run = 0;
}

static void put_ac(struct painter *painter, const struct pass *pass, const int block[64])
{
    unsigned end = 0, zeros = 0, count = 0;
    uint8_t corrections[64];
    for (unsigned place = pass->first ? pass->first : 1; place <= pass->last; place++) {
        const int size = abs(block[place]) >> pass->low;
        end = size == 1 || (size > 1 && !pass->high) ? place : end;
    }
    if (end > 0)
        end_the_run(painter);
    for (unsigned place = pass->first ? pass->first : 1; place <= pass->last; place++) {
        const int size = abs(block[place]) >> pass->low;
        if (size > 1 && pass->high) {
            corrections[count++] = size & 1;
        } else if (size > 0 || (++zeros == 16 && place < end)) {
            put_value(painter, size > 0 ? zeros : 15, block[place] < 0 ? -size : size);
            put_each(painter, corrections, &count);
            zeros = 0;
        }
    }
    if (end == pass->last)
        return;
    memcpy(painter->held + painter->held_count, corrections, count);
    painter->held_count += count;
    if (++painter->end_run == (pass->first ? painter->recipe->max_end_run : 1) ||
        painter->held_count > MAX_HELD_BITS)
        end_the_run(painter);
}

static void put_block(struct painter *painter, const struct pass *pass, unsigned component,
                      unsigned x, unsigned y)
{
    int block[64];
    make_block(painter->recipe, component, x, y, block);
    const int dc = block[0] >> pass->low;
    if (pass->first == 0 && pass->high)
        put_bits(painter, (unsigned)dc, 1);
    else if (pass->first == 0)
        put_value(painter, 0, dc - painter->last_dc[component]);
    painter->last_dc[component] = dc;
    if (pass->last > 0)
        put_ac(painter, pass, block);
}

static void end_interval(struct painter *painter)
{
    const unsigned paddings[PADDINGS] = {0xFF, 0, sample_random(&painter->random)};
    end_the_run(painter);
    put_bits(painter, paddings[painter->recipe->padding], (8 - painter->bit_count) % 8);
    memset(painter->last_dc, 0, sizeof painter->last_dc);
}

static void put_segment(struct buffer *out, uint8_t marker, const uint8_t *body, size_t size)
{
    const uint8_t head[] = {0xFF, marker, (uint8_t)((size + 2) >> 8), (uint8_t)(size + 2)};
    pps_buffer_append(out, head, body ? sizeof head : 2);
    if (body)
        pps_buffer_append(out, body, size);
}

static void put_mcu(struct painter *painter, const struct pass *pass, unsigned x, unsigned y)
{
    for (unsigned i = 0; i < pass->components; i++) {
        const unsigned sampling = pass->components > 1 ? painter->recipe->sampling[i] : 0x11;
        const unsigned across = sampling >> 4, down = sampling & 15;
        for (unsigned n = 0; n < across * down; n++)
            put_block(painter, pass, pass->first_component + i, x * across + n % across,
                      y * down + n / across);
    }
}

static void put_scan(struct painter *painter, struct pass pass)
{
    const struct jpeg_recipe *recipe = painter->recipe;
    uint8_t header[12] = {(uint8_t)pass.components};
    for (unsigned i = 0; i < pass.components; i++)
        header[1 + 2 * i] = (uint8_t)(pass.first_component + i + 1);
    uint8_t *tail = header + (1 + 2 * pass.components);
    tail[0] = (uint8_t)pass.first;
    tail[1] = (uint8_t)pass.last;
    tail[2] = (uint8_t)(pass.high << 4 | pass.low);
    put_segment(painter->out, 0xDA, header, 4 + 2 * pass.components);

    const unsigned sampling = pass.components > 1 ? 0x11 : recipe->sampling[pass.first_component];
    const unsigned columns = ceiling(recipe->width * (sampling >> 4), 8 * painter->max_across);
    const unsigned rows = ceiling(recipe->height * (sampling & 15), 8 * painter->max_down);
    for (unsigned mcu = 0, restarts = 0; mcu < columns * rows; mcu++) {
        if (recipe->restart_interval && mcu > 0 && mcu % recipe->restart_interval == 0) {
            end_interval(painter);
            put_segment(painter->out, (uint8_t)(0xD0 + restarts++ % 8), NULL, 0);
        }
        put_mcu(painter, &pass, mcu % columns, mcu / columns);
    }
    end_interval(painter);
}

static void put_scans(struct painter *painter)
{
    static const struct pass ac_passes[] = {
        {0, 1, 1, 5, 0, 2}, {0, 1, 6, 63, 0, 2}, {0, 1, 1, 63, 2, 1}, {0, 1, 1, 63, 1, 0}};
    const unsigned count = painter->recipe->components;
    if (painter->recipe->script == SCRIPT_INTERLEAVED)
        put_scan(painter, (struct pass){.components = count, .last = 63});
    for (unsigned i = 0; i < count && painter->recipe->script == SCRIPT_SEPARATE; i++)
        put_scan(painter, (struct pass){.first_component = i, .components = 1, .last = 63});
    if (painter->recipe->script != SCRIPT_PROGRESSIVE)
        return;
    put_scan(painter, (struct pass){.components = count, .low = 1});
    for (unsigned i = 0; i < 4 * count; i++) {
        struct pass pass = ac_passes[i / count];
        pass.first_component = i % count;
        put_scan(painter, pass);
    }
    put_scan(painter, (struct pass){.components = count, .high = 1});
}

/* One code serves DC and AC. Symbols of few zeros come first, and the last codes are long. */
static void put_huffman_tables(struct painter *painter)
{
    static const uint8_t counts[16] = {[4] = 16, [6] = 32, [8] = 64, [10] = 128, [15] = 16};
    uint8_t table[1 + 16 + 256];
    unsigned symbol = 0, code = 0;
    for (unsigned length = 1; length <= 16; length++, code *= 2) {
        for (unsigned i = 0; i < counts[length - 1]; i++, symbol++) {
            table[17 + symbol] = (uint8_t)symbol;
            painter->codes[symbol] = (uint16_t)code++;
            painter->lengths[symbol] = (uint8_t)length;
        }
    }
    memcpy(table + 1, counts, sizeof counts);
    table[0] = 0x10;
    put_segment(painter->out, 0xC4, table, sizeof table);
    table[0] = 0x00;
    memset(table + 6, 0, 11);
    put_segment(painter->out, 0xC4, table, 1 + 16 + counts[4]);
}

static void put_frame(struct painter *painter)
{
    const struct jpeg_recipe *recipe = painter->recipe;
    uint8_t frame[18] = {8,
                         (uint8_t)(recipe->height >> 8),
                         (uint8_t)recipe->height,
                         (uint8_t)(recipe->width >> 8),
                         (uint8_t)recipe->width,
                         (uint8_t)recipe->components};
    for (unsigned i = 0; i < recipe->components; i++) {
        const unsigned across = recipe->sampling[i] >> 4, down = recipe->sampling[i] & 15;
        frame[6 + 3 * i] = (uint8_t)(i + 1);
        frame[7 + 3 * i] = recipe->sampling[i];
        painter->max_across = across > painter->max_across ? across : painter->max_across;
        painter->max_down = down > painter->max_down ? down : painter->max_down;
    }
    put_segment(painter->out, recipe->script == SCRIPT_PROGRESSIVE ? 0xC2 : 0xC0, frame,
                6 + 3 * recipe->components);
}

size_t jpeg_sample_append(struct buffer *out, const struct jpeg_recipe *recipe)
{
    static const uint8_t comment[] = "A made-up picture";
    struct painter painter = {recipe, out, recipe->seed, .max_across = 1, .max_down = 1};
    put_segment(out, 0xD8, NULL, 0);
    put_segment(out, 0xFE, comment, sizeof comment);
    const size_t body = out->size;
    uint8_t quantizers[1 + 64] = {0};
    for (unsigned place = 0; place < 64; place++)
        quantizers[1 + place] = (uint8_t)(1 + recipe->seed % 5 + place * (recipe->seed % 4));
    put_segment(out, 0xDB, quantizers, sizeof quantizers);
    put_frame(&painter);
    put_huffman_tables(&painter);
    const uint8_t interval[] = {(uint8_t)(recipe->restart_interval >> 8),
                                (uint8_t)recipe->restart_interval};
    put_segment(out, 0xDD, interval, sizeof interval);
    put_scans(&painter);
    put_segment(out, 0xD9, NULL, 0);
    tap_require(!out->failed, "out of memory");
    return body;
}

struct jpeg_recipe jpeg_recipe_of(uint64_t seed, unsigned max_side)
{
    static const uint8_t samplings[][4] = {{0x11, 0x11, 0x11, 0x11}, {0x22, 0x11, 0x11, 0x22},
                                           {0x21, 0x11, 0x11, 0x11}, {0x14, 0x12, 0x11, 0x11},
                                           {0x11, 0x22, 0x12, 0x11}, {0x32, 0x11, 0x11, 0x21}};
    static const unsigned end_runs[] = {32767, 1, 3, 32767};
    uint64_t state = seed;
    struct jpeg_recipe recipe = {.seed = seed,
                                 .script = (enum jpeg_script)(seed % SCRIPTS),
                                 .padding = (enum jpeg_padding)(seed / SCRIPTS % PADDINGS),
                                 .max_end_run = end_runs[seed / SCRIPTS % 4]};
    recipe.width = max_side - sample_random(&state) % (max_side / 2);
    recipe.height = max_side - sample_random(&state) % (max_side / 2);
    recipe.components = 1 + sample_random(&state) % 4;
    memcpy(recipe.sampling, samplings[sample_random(&state) % 6], sizeof recipe.sampling);
    recipe.restart_interval = seed % 2 ? 1 + sample_random(&state) % 7 : 0;
    recipe.amplitude = 1023U >> sample_random(&state) % 7;
    return recipe;
}

void jpeg_album_append(struct buffer *out, uint64_t seed, unsigned max_side)
{
    static const char caption[] = "Some words between two pictures.\n";
    for (unsigned i = 0; i < SCRIPTS * PADDINGS; i++) {
        const struct jpeg_recipe recipe = jpeg_recipe_of(seed + i, max_side);
        const size_t start = out->size, body = jpeg_sample_append(out, &recipe);
        if (i == 2 || i == 3)
            out->size -= (out->size - body) / 4;
        if (i == 5)
            pps_buffer_remove(out, start, body - start);
        pps_buffer_append(out, caption, sizeof caption - 1);
    }
    tap_require(!out->failed, "out of memory");
}

/* The DC table has one code, of eight zeros, for a difference of 0. Each AC code is a byte too: 00
 * ends a block, and 01 and C0 stand for a coefficient in the next byte. */
size_t jpeg_marked_append(struct buffer *out)
{
    static const char frame[] = "\xFF\xC0\0\x0B\x08\0\x08\x06\x40\x01\x01\x11\0";
    static const char dc[] = "\xFF\xC4\0\x14\0\0\0\0\0\0\0\0\x01\0\0\0\0\0\0\0\0\0";
    static const char ac[] = "\xFF\xC4\0\xD4\x10\0\0\0\0\0\0\0\xC1\0\0\0\0\0\0\0\0";
    static const char scan[] = "\xFF\xDA\0\x08\x01\x01\0\0\x3F\0";
    pps_buffer_append(out, "\xFF\xD8", 2);
    pps_buffer_append(out, frame, sizeof frame - 1);
    pps_buffer_append(out, dc, sizeof dc - 1);
    pps_buffer_append(out, ac, sizeof ac - 1);
    for (unsigned code = 0; code <= 0xC0; code++)
        pps_buffer_append_byte(out, code == 0xC0 ? 0x08 : code == 1 ? 0x18 : 0);
    pps_buffer_append(out, scan, sizeof scan - 1);
    size_t zero = 0;
    for (unsigned block = 0; block < 200; block++) {
        pps_buffer_append(out, block == 20 ? "\0\x01\xF5\xC0\xFB\0" : "\0\x01\xF4\xC0\xFB\0", 6);
        zero = block == 20 ? out->size - 1 : zero;
    }
    pps_buffer_append(out, "\xFF\xD9", 2);
    return zero;
}
