/* pps_options_classify. */
#include "codec/plan/classify.h"
#include "archive/base/options.h"
#include "unwrap/peek.h"

enum {
    PEEK_SIZE = 4 << 10
};

unsigned pps_options_classify(const pps_options *options, const void *data, size_t size)
{
    const pps_options given = pps_options_or_defaults(options);
    enum content picture;
    if (pps_options_model_pictures(&given) && pps_classify_picture(data, size, &picture))
        return picture;
    uint8_t inside[PEEK_SIZE];
    const size_t found =
        pps_options_unwrap(&given) ? pps_unwrap_peek(data, size, inside, sizeof inside) : 0;
    return found > 0 ? pps_classify(inside, found) : pps_classify(data, size);
}
