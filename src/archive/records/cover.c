#include "archive/records/cover.h"

enum {
    /* Bounds what an append reads again, in a history that has had no covers so far. */
    MAX_REACH = 1 << 20
};

static uint64_t part_end(const struct recovery_plan *plan)
{
    return plan->records_end + RECORD_HEADER_SIZE;
}

void pps_cover_note_plan(struct cover_state *state, const struct recovery_plan *plan)
{
    if (is_cover_record(plan->type)) {
        *state = (struct cover_state){.size = state->size + part_end(plan) - plan->records_start};
    } else if (!pps_recovery_outlives_disk_block(plan)) {
        if (state->end != plan->start || state->end - state->start > MAX_REACH)
            state->start = plan->start;
        state->end = part_end(plan);
    }
}

bool pps_cover_is_due(struct cover_state state, const struct recovery_plan *part,
                      enum record_type type, struct recovery_plan *cover)
{
    pps_cover_note_plan(&state, part);
    const bool covers_part = state.end == part_end(part);
    if (state.start == state.end || (!covers_part && state.end != part->start))
        return false;
    *cover = pps_cover_plan(state.start, state.end, part->percent, type, part_end(part));
    const uint64_t cost = part_end(cover) - cover->records_start;
    return !covers_part || state.start / DISK_BLOCK_SIZE != (state.end - 1) / DISK_BLOCK_SIZE ||
           state.size + cost <= (state.end - state.size) / 100 * part->percent;
}
