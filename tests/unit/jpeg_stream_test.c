/* Following JPEG files through a stream. */
#include "codec/plan/jpeg_stream.h"
#include "support/jpeg_samples.h"
#include "support/samples.h"
#include "support/tap.h"
#include "util/numbers.h"

#include <stdlib.h>

enum {
    SIDE = 64,
    MAX_EVENTS = 64
};

struct story {
    struct buffer bytes;
    size_t count;
    struct jpeg_event events[MAX_EVENTS];
};

static void expect(struct story *story, enum jpeg_boundary boundary, size_t position)
{
    story->events[story->count++] = (struct jpeg_event){boundary, position};
}

static bool is_followed(const struct story *story, size_t piece)
{
    struct jpeg_stream stream = {0};
    size_t count = 0;
    for (size_t at = 0; at < story->bytes.size;) {
        struct jpeg_event event;
        at += pps_jpeg_follow(&stream, story->bytes.data + at,
                              at_most(piece, story->bytes.size - at), &event);
        if (event.boundary == JPEG_NO_BOUNDARY)
            continue;
        if (count == story->count || event.boundary != story->events[count].boundary ||
            event.position != story->events[count].position || at > event.position + JPEG_MAX_LAG)
            return false;
        count++;
    }
    return count == story->count;
}

static void check(struct story *story, const char *name)
{
    tap_require(!story->bytes.failed, "out of memory");
    tap_check(is_followed(story, 1) && is_followed(story, 7) && is_followed(story, SIZE_MAX), "%s",
              name);
    pps_buffer_free(&story->bytes);
    story->count = 0;
}

/* Returns the offset of its body. */
static size_t add_file(struct story *story, uint64_t seed)
{
    const struct jpeg_recipe recipe = jpeg_recipe_of(seed, SIDE);
    expect(story, JPEG_HEAD_STARTS, story->bytes.size);
    const size_t body = jpeg_sample_append(&story->bytes, &recipe);
    expect(story, JPEG_BODY_STARTS, body);
    expect(story, JPEG_ENDS, story->bytes.size);
    return body;
}

static void add_thumbnail(struct story *story)
{
    const struct jpeg_recipe recipe = jpeg_recipe_of(0, SIDE / 2);
    struct buffer thumbnail = {0};
    jpeg_sample_append(&thumbnail, &recipe);
    const size_t length = thumbnail.size + 2;
    const uint8_t head[] = {0xFF, 0xE1, (uint8_t)(length >> 8), (uint8_t)length};
    pps_buffer_insert(&story->bytes, 2, thumbnail.data, thumbnail.size);
    pps_buffer_insert(&story->bytes, 2, head, sizeof head);
    story->events[1].position += length + 2;
    story->events[2].position += length + 2;
    pps_buffer_free(&thumbnail);
}

int main(void)
{
    struct story story = {0};
    for (uint64_t seed = 0; seed < 9; seed++) {
        pps_buffer_append(&story.bytes, "\xFF\xD8\xFF\x01 \xFF\xDB\xFF", seed);
        add_file(&story, seed);
    }
    check(&story, "files of every form are found among other bytes");

    add_file(&story, 1);
    add_thumbnail(&story);
    check(&story, "a thumbnail is part of the head");

    const size_t body = add_file(&story, 2);
    pps_buffer_remove(&story.bytes, 0, body);
    story.count = 0;
    expect(&story, JPEG_BODY_STARTS, 0);
    expect(&story, JPEG_ENDS, story.bytes.size);
    check(&story, "a body is found without its head");

    add_file(&story, 0);
    story.events[2].position = story.bytes.size -= 2;
    add_file(&story, 1);
    check(&story, "a file without an end marker ends where the next starts");

    add_file(&story, 0);
    story.bytes.data[story.bytes.size - 1] = 0;
    story.events[2].position += 1 << 20;
    pps_buffer_pad(&story.bytes, 2 << 20);
    check(&story, "or after a long stretch without a mark");

    story.bytes = (struct buffer){.data = sample_make(SAMPLE_RANDOM, 1 << 20, 1), .size = 1 << 20};
    check(&story, "noise has no pictures");
    return tap_done();
}
