#include "unwrap/search/scanner.h"

#include <string.h>

#include "unwrap/search/base64_reader.h"
#include "util/numbers.h"

enum {
    /* The two searches take turns, so that neither runs far past what the other finds. */
    TURN_SIZE = 1 << 14
};

/* On a yes or a wait, `*offset` is where the header starts, and on a no it is `limit`. */
static enum search_verdict find_container(const struct stream_scanner *scanner,
                                          struct search_input input, size_t *offset, size_t limit,
                                          struct container *container)
{
    const size_t pairs_end = at_most(limit, input.size - 1);
    for (; *offset < pairs_end; ++*offset) {
        *offset += scanner->filter(input.bytes + *offset, pairs_end - *offset);
        if (*offset == pairs_end)
            break;
        const enum search_verdict verdict =
            pps_container_judge(input_from(input, *offset), container);
        if (verdict != VERDICT_NO)
            return verdict;
    }
    if (*offset < limit && input.more && input.bytes[*offset] != 0 &&
        memchr(signature_firsts, input.bytes[*offset], SIGNATURE_SLOTS))
        return VERDICT_WAIT;
    *offset = limit;
    return VERDICT_NO;
}

/* On a yes, `*offset` is where the stream starts, and otherwise where to go on from. */
static enum search_verdict search_one_turn(struct stream_scanner *scanner,
                                           struct search_input input, size_t *offset,
                                           struct candidate *candidate)
{
    size_t base64_offset = *offset + scanner->base64_skip;
    const size_t limit = *offset + at_most(input.size - *offset, TURN_SIZE);
    enum search_verdict verdict =
        scanner->at_boundary
            ? pps_container_judge_zlib(input_from(input, *offset), &candidate->container)
            : VERDICT_NO;
    scanner->at_boundary = verdict == VERDICT_WAIT;
    if (verdict == VERDICT_NO)
        verdict = find_container(scanner, input, offset, limit, &candidate->container);

    const enum search_verdict base64 =
        pps_base64_find(input, &base64_offset, *offset, &candidate->lines);
    if (base64 != VERDICT_NO) {
        candidate->container = (struct container){.wrapper = PPS_WRAPPER_BASE64};
        *offset = base64_offset;
        verdict = base64;
    }
    scanner->base64_skip = verdict == VERDICT_YES ? 0 : base64_offset - *offset;
    if (verdict == VERDICT_YES)
        *offset += candidate->container.header_size;
    return verdict;
}

size_t pps_scanner_run(struct stream_scanner *scanner, struct search_input input, bool *found,
                       struct candidate *candidate)
{
    size_t offset = 0;
    *found = false;
    while (offset < input.size && !*found) {
        const enum search_verdict verdict = search_one_turn(scanner, input, &offset, candidate);
        if (verdict == VERDICT_WAIT)
            break;
        *found = verdict == VERDICT_YES && !candidate->container.is_image;
    }
    return offset;
}
