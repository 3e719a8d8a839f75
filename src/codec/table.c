#include "codec/table.h"

#include <string.h>

#include "codec/plan/jpeg_planner.h"
#include "codec/plan/numbers_planner.h"
#include "codec/plan/samples_planner.h"
#include "methods/bwcm/block.h"
#include "methods/bwt/block.h"
#include "methods/cm1/block.h"
#include "methods/cm1/effort.h"
#include "methods/jpeg/block.h"
#include "methods/numbers/block.h"
#include "methods/ppm/block.h"
#include "methods/samples/block.h"
#include "methods/zstd/block.h"
#include "util/compiler.h"

_Static_assert(METHOD_COUNT < 32, "a method_set has a bit for each method");

static const struct method_row method_rows[METHOD_COUNT] = {
    [METHOD_STORE] = {"store", "no compression; always a candidate", .family = NULL},
    [METHOD_BOUNDED] = {"bounded", "PPM of bounded order with context mixing", &pps_cm1_family,
                        &pps_cm1_planner, .max_effort = EFFORT_BEST, .has_trie = true,
                        .default_order = BOUNDED_DEFAULT_ORDER, .stores_noise = true,
                        .sample_bias = SAMPLES_FLATTER},
    [METHOD_STAR] = {"star", "PPM* (unbounded contexts) with context mixing", &pps_cm1_family,
                     &pps_cm1_planner, .max_effort = EFFORT_BEST, .has_trie = true,
                     .stores_noise = true, .sample_bias = SAMPLES_UNDERRATE},
    [METHOD_PPM_A] = {"ppm-a", "PPM, escape method A, order 3", &pps_ppm_family, .has_trie = true,
                      .default_order = 3},
    [METHOD_PPM_B] = {"ppm-b", "PPM, escape method B, order 3", &pps_ppm_family, .has_trie = true,
                      .default_order = 3},
    [METHOD_PPM_C] = {"ppm-c", "PPM, escape method C, order 3 (PPMC)", &pps_ppm_family,
                      .has_trie = true, .default_order = 3},
    [METHOD_PPM_D] = {"ppm-d", "PPM, escape method D, order 3", &pps_ppm_family, .has_trie = true,
                      .default_order = 3},
    [METHOD_PPM_C_LAZY] = {"ppm-c-lazy", "ppm-c without exclusion at escapes", &pps_ppm_family,
                           .has_trie = true, .default_order = 3},
    [METHOD_PPM_1] = {"ppm-1", "Teahan's PPM1: method C, order 5", &pps_ppm_family,
                      .has_trie = true, .default_order = 5},
    [METHOD_PPM_2] = {"ppm-2", "PPM2: method D, deterministic and recency scaling", &pps_ppm_family,
                      .has_trie = true, .default_order = 5},
    [METHOD_PPM_3] = {"ppm-3", "PPM3: ppm-2 with rival estimators for random data", &pps_ppm_family,
                      .has_trie = true, .default_order = 5},
    [METHOD_STAR_C] = {"star-c", "Cleary and Teahan's PPM*C: unbounded, method C", &pps_ppm_family,
                       .has_trie = true},
    [METHOD_STAR_1] = {"star-1", "PPM*1: star-c with deterministic scaling", &pps_ppm_family,
                       .has_trie = true},
    [METHOD_STAR_2] = {"star-2", "PPM*2: star-c with update exclusion", &pps_ppm_family,
                       .has_trie = true},
    [METHOD_STAR_3] = {"star-3", "PPM*3: star-2 with deterministic scaling", &pps_ppm_family,
                       .has_trie = true},
    [METHOD_STAR_4] = {"star-4", "PPM*4: star-3 with recency scaling", &pps_ppm_family,
                       .has_trie = true},
    [METHOD_EFFROS] = {"effros", "Effros's PPM* on a prefix tree, in linear time", &pps_ppm_family,
                       .has_trie = true},
    [METHOD_BW] = {"bw", "Burrows-Wheeler transform, move-to-front, zero runs",
                   .family = &pps_bwt_family},
    [METHOD_ZSTD] = {"zstd", "Zstandard, for data too large to model; level 0", &pps_zstd_family,
                     .max_effort = EFFORT_BEST, .since = RELEASE_1_1},
    [METHOD_BW_CM] = {"bw-cm", "Burrows-Wheeler transform with context mixing", &pps_bwcm_family,
                      .since = RELEASE_1_1},
    [METHOD_JPEG] = {"jpeg", "JPEG pictures, as coefficients", &pps_jpeg_family, &pps_jpeg_planner,
                     .max_effort = EFFORT_BEST, .has_trie = true,
                     .default_order = BOUNDED_DEFAULT_ORDER, .since = RELEASE_LATEST},
    [METHOD_SAMPLES] = {"samples", "sound, binary arrays and rows of pixels", &pps_samples_family,
                        &pps_samples_planner, .max_effort = EFFORT_BEST, .has_trie = true,
                        .default_order = BOUNDED_DEFAULT_ORDER, .rest_has_numbers = true,
                        .since = RELEASE_LATEST},
    [METHOD_NUMBERS] = {"numbers", "numbers in text, coded against their column or key",
                        &pps_numbers_family, &pps_numbers_planner, .max_effort = EFFORT_BEST,
                        .has_trie = true, .default_order = BOUNDED_DEFAULT_ORDER,
                        .since = RELEASE_LATEST},
};

enum {
    CLASSIC = 1 << METHOD_PPM_3 | 1 << METHOD_STAR_4
};

static const struct {
    const char *name;
    method_set methods;
    const char *summary;
} aliases[] = {
    {"combined", METHODS_COMBINED, "the default: the smaller of bounded and star"},
    {"classic", CLASSIC, "Teahan's combined scheme: the smaller of ppm-3 and star-4"},
};

const char *pps_method_name(size_t index)
{
    if (index < METHOD_COUNT)
        return method_rows[index].name;
    return index - METHOD_COUNT < COUNT_OF(aliases) ? aliases[index - METHOD_COUNT].name : NULL;
}

const char *pps_method_summary(size_t index)
{
    if (index < METHOD_COUNT)
        return method_rows[index].summary;
    return pps_method_name(index) ? aliases[index - METHOD_COUNT].summary : NULL;
}

const struct method_row *pps_method_row(enum method method)
{
    return &method_rows[method];
}

bool pps_method_splits(enum method method)
{
    return method_rows[method].family && method_rows[method].family->split;
}

method_set pps_methods_known_to(enum release release)
{
    method_set known = 0;
    for (enum method method = METHOD_STORE; method < METHOD_COUNT; method++)
        known |= method_rows[method].since > release ? 0 : UINT32_C(1) << method;
    return known;
}

static method_set find_methods(const char *name, size_t length)
{
    const char *known;
    for (size_t i = 0; (known = pps_method_name(i)); i++) {
        if (strlen(known) == length && memcmp(known, name, length) == 0)
            return i < METHOD_COUNT ? UINT32_C(1) << i : aliases[i - METHOD_COUNT].methods;
    }
    return 0;
}

bool pps_methods_parse(const char *names, method_set *methods)
{
    method_set all = 0;
    do {
        const size_t length = strcspn(names, ",");
        const method_set named = find_methods(names, length);
        if (!named)
            return false;
        all |= named;
        names += length;
    } while (*names++);
    *methods = all;
    return true;
}

/* `most` is 0 for a parameter that the method lacks. */
static bool parameter_fits(uint8_t value, unsigned most)
{
    return value <= most && (value > 0 || most == 0);
}

pps_status pps_coding_check(const struct coding *coding)
{
    if (coding->method >= METHOD_COUNT)
        return PPS_ERROR_UNSUPPORTED;
    const struct method_row *row = &method_rows[coding->method];
    const bool known = parameter_fits(coding->order, row->default_order ? ORDER_MAX : 0) &&
                       parameter_fits(coding->effort, row->max_effort) &&
                       parameter_fits(coding->memory, row->has_trie ? UINT8_MAX : 0);
    return known ? PPS_OK : PPS_ERROR_UNSUPPORTED;
}
