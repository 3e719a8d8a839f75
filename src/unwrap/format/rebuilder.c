#include "unwrap/format/rebuilder.h"

#include <string.h>
#include <zlib.h>

#include "util/checksum.h"
#include "util/endian.h"
#include "util/numbers.h"

void pps_rebuilder_start(struct rebuilder *rebuilder, enum form_command opening)
{
    rebuilder->opening = opening;
    rebuilder->text_end = SEGMENT_START;
    rebuilder->checksum = opening == FORM_OPEN_ZLIB ? 1 : 0;
    pps_deflate_model_start(&rebuilder->model);
}

size_t pps_rebuilder_take(struct rebuilder *rebuilder, const uint8_t *bytes, size_t size)
{
    size = at_most(size, LOOKAHEAD_END - rebuilder->text_end);
    memcpy(rebuilder->model.predictor.chains.text + rebuilder->text_end, bytes, size);
    rebuilder->text_end += (uint32_t)size;
    if (rebuilder->opening == FORM_OPEN_GZIP)
        rebuilder->checksum = pps_crc32(rebuilder->checksum, bytes, size);
    else if (rebuilder->opening == FORM_OPEN_ZLIB)
        rebuilder->checksum = (uint32_t)adler32(rebuilder->checksum, bytes, (uInt)size);
    return size;
}

bool pps_rebuilder_run(struct rebuilder *rebuilder, enum segment_kind kind, struct cursor recipe,
                       struct segment_output *output)
{
    struct deflate_model *model = &rebuilder->model;
    struct parameters parameters = model->predictor.parameters;
    if (!pps_parameters_read(&parameters, &recipe))
        return false;
    pps_predictor_configure(&model->predictor, &parameters, model->position, false);

    struct corrections corrections = {.direction = DECODE};
    pps_range_start_decoding(&corrections.coder, recipe.next, recipe.left);
    if (!pps_deflate_model_walk(model, kind, rebuilder->text_end, &corrections, NULL, output))
        return false;
    if (kind == SEGMENT_INNER) {
        pps_deflate_model_slide(model, rebuilder->text_end);
        rebuilder->text_end -= SEGMENT_SIZE;
    }
    return true;
}

size_t pps_rebuilder_trailer(const struct rebuilder *rebuilder, uint8_t trailer[LONGEST_TRAILER])
{
    if (rebuilder->opening == FORM_OPEN_GZIP) {
        store_le32(trailer, rebuilder->checksum);
        store_le32(trailer + 4, (uint32_t)plain_offset(&rebuilder->model, rebuilder->text_end));
        return 8;
    }
    if (rebuilder->opening == FORM_OPEN_ZLIB) {
        store_le32(trailer, __builtin_bswap32(rebuilder->checksum));
        return 4;
    }
    return 0;
}
