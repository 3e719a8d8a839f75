/* Seeded random histories of snapshots, against plain models of their trees. An argument gives how
 * many to try. */
#include "archive/records/parity.h"
#include "support/tap.h"
#include "unit/archive_trees.h"

#include <stdlib.h>

enum {
    HISTORIES = 8,
    STEPS = 36
};

static pps_options *random_options(struct tree_history *history)
{
    static const uint64_t block_sizes[] = {0, 0, 700, 5000};
    pps_options *options =
        kit_options(trees_random(history, 4) ? "store" : "ppm-c",
                    block_sizes[trees_random(history, 4)], 1 + 2 * trees_random(history, 2));
    pps_options_set(options, PPS_OPTION_LEVEL, 1);
    pps_options_set(options, PPS_OPTION_SOLID, trees_random(history, 10) > 0);
    pps_options_set(options, PPS_OPTION_DEDUP, trees_random(history, 10) > 0);
    pps_options_set(options, PPS_OPTION_CHECK, trees_random(history, 2));
    pps_options_set(options, PPS_OPTION_MEMORY, trees_random(history, 3) ? 0 : 12 << 20);
    history->metadata_target = trees_random(history, 3) ? 0 : 40;
    return options;
}

static pps_status protect_and_repair(struct tree_history *history, pps_options *options)
{
    pps_options_set(options, PPS_OPTION_RECOVERY, 10);
    pps_status status = trees_rewrite(history, options, UINT64_MAX, UINT32_MAX);
    struct file sound = {0}, repaired = {0};
    file_assign(&sound, &history->archive);
    history->archive.bytes.data[trees_random(history, (uint32_t)sound.bytes.size / 2)] ^= 1;
    pps_writer *writer = pps_writer_new(file_stream(&repaired, false), options);
    uint64_t mended;
    if (status == PPS_OK)
        status = pps_writer_repair(writer, history->archive.stream, &mended);
    pps_writer_free(writer);
    if (status == PPS_OK && !file_equals(&repaired, &sound))
        status = PPS_ERROR_DAMAGED;
    file_assign(&history->archive, &repaired);
    file_free(&sound);
    file_free(&repaired);
    return status;
}

static pps_status take_step(struct tree_history *history, pps_options *options, const char **name)
{
    const uint32_t choice = history->count > 0 ? trees_random(history, 16) : UINT32_MAX;
    uint32_t few = sample_random(&history->random);
    few &= sample_random(&history->random);
    if (choice == 0) {
        *name = "prune";
        const uint64_t one = UINT64_C(1) << trees_random(history, (uint32_t)history->count);
        return trees_rewrite(history, options, ~few | one, UINT32_MAX);
    }
    if (choice == 1) {
        *name = "delete";
        return trees_rewrite(history, options, UINT64_MAX, ~few);
    }
    if (choice == 2 && RECOVERY_AVAILABLE) {
        *name = "protect and repair";
        return protect_and_repair(history, options);
    }
    *name = "snapshot";
    trees_change(history, history->count > 0 ? trees_random(history, 10) : 50);
    return trees_snapshot(history, options, true);
}

static bool holds(struct tree_history *history, const pps_options *options, uint64_t number)
{
    const struct tree_outcome outcome =
        trees_read(history, options, trees_random(history, 3) == 0, number);
    if (!trees_are_whole(&outcome))
        tap_note("snapshot %d: %s, %u wrong, %u missing", (int)number,
                 pps_status_message(outcome.failure), outcome.wrong, outcome.missing);
    return trees_are_whole(&outcome);
}

static bool survives_step(struct tree_history *history, unsigned step)
{
    pps_options *options = random_options(history);
    const char *name;
    const pps_status status = take_step(history, options, &name);
    const bool checks_all = step % 6 == 5;
    const bool good =
        status == PPS_OK && holds(history, options, history->trees[history->count - 1].number) &&
        holds(history, options,
              checks_all ? PPS_ALL_SNAPSHOTS
                         : history->trees[trees_random(history, (uint32_t)history->count)].number);
    if (!good)
        tap_note("step %u, %s: %s", step, name, pps_status_message(status));
    pps_options_free(options);
    return good;
}

int main(int argc, char **argv)
{
    const unsigned long histories = argc > 1 ? strtoul(argv[1], NULL, 10) : HISTORIES;
    for (unsigned seed = 1; seed <= histories; seed++) {
        struct tree_history history = {.random = seed};
        unsigned step = 0;
        while (step < STEPS && survives_step(&history, step))
            step++;
        tap_check(step == STEPS, "history %u gives back each of its trees", seed);
        trees_free(&history);
    }
    return tap_done();
}
