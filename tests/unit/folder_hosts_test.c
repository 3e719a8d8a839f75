/* A seeded simulation of hosts that share a folder archive. Before any call to the storage, a host
 * may die, fail to read, or stall for up to days while the others snapshot and prune. They see each
 * other's changes minutes late, and their clocks differ. Every snapshot that has succeeded, and
 * that no prune has chosen to drop, must stay whole. With every other seed no command outlasts the
 * grace period, and then a check must never find fault. An argument gives the number of seeds. */
#include "support/samples.h"
#include "support/tap.h"
#include "unit/folder_kit.h"

enum {
    SEEDS = 24,
    STEPS = 40,
    HOSTS = 4,
    MINUTE = 60,
    HOUR = 60 * MINUTE,
    GRACE = 2 * HOUR
};

struct taken {
    char id[33];
    struct small_tree tree;
};

struct world;

struct actor {
    struct host host;
    struct world *world;
    struct small_tree tree;
    bool is_busy;
};

struct world {
    uint64_t random;
    struct bucket bucket;
    struct actor actors[HOSTS];
    const char *passphrase;
    ARRAY(struct taken) taken;
    ARRAY(struct taken) dropped;
    unsigned budget; /* of the commands that may still start within this step */
    unsigned successes;
    bool is_brisk;
    int64_t step_limit; /* the time that a brisk step does not pass */
};

static unsigned roll(struct world *world, unsigned sides)
{
    return sample_random(&world->random) % sides;
}

static void pass_time(struct world *world)
{
    static const unsigned spans[] = {5, MINUTE, 10 * MINUTE, GRACE, 2 * GRACE, 30 * HOUR};
    world->bucket.now += roll(world, spans[roll(world, sizeof spans / sizeof *spans)]);
}

static pps_options *options_of(const struct world *world, uint64_t grace)
{
    pps_options *options = folder_options(world->passphrase);
    pps_options_set(options, PPS_OPTION_GRACE, grace);
    return options;
}

struct verdicts {
    struct world *world;
    unsigned odds; /* of dropping, in four */
};

static bool is_kept(void *context, const pps_snapshot *snapshot)
{
    const struct verdicts *verdicts = context;
    struct taken dropped;
    if (roll(verdicts->world, 4) >= verdicts->odds)
        return true;
    memcpy(dropped.id, pps_snapshot_id(snapshot), sizeof dropped.id);
    tap_require(ARRAY_PUSH(&verdicts->world->dropped, dropped), "out of memory");
    return false;
}

static void run_command(struct world *world)
{
    struct actor *actor = &world->actors[roll(world, HOSTS)];
    if (actor->is_busy || world->budget == 0)
        return;
    world->budget--;
    actor->is_busy = true;
    actor->host.is_dead = actor->host.dies_writing = false;
    pps_options *options = options_of(world, GRACE);
    if (roll(world, 2) == 0) {
        for (unsigned edits = 1 + roll(world, 4); edits > 0; edits--)
            actor->tree.files[roll(world, TREE_FILES)] = roll(world, 40);
        struct taken taken = {.tree = actor->tree};
        if (host_snapshot(&actor->host, options, &taken.tree, taken.id) == PPS_OK) {
            tap_require(ARRAY_PUSH(&world->taken, taken), "out of memory");
            world->successes++;
        }
    } else {
        (void)host_prune(&actor->host, options, is_kept, &(struct verdicts){world, roll(world, 4)});
    }
    pps_options_free(options);
    actor->is_busy = false;
}

static void interfere(struct host *host)
{
    struct world *world = ((struct actor *)host)->world;
    const unsigned fate = roll(world, 600);
    host->is_dead |= fate < 2;
    host->dies_writing |= fate == 2 || fate == 3;
    host->fails_reading |= fate == 4;
    for (unsigned others = fate >= 570 ? 1 + roll(world, 4) : 0; others > 0; others--) {
        run_command(world);
        pass_time(world);
        if (world->is_brisk && world->bucket.now > world->step_limit)
            world->bucket.now = world->step_limit;
    }
}

static bool is_dropped(const struct world *world, const char *id)
{
    for (size_t i = 0; i < world->dropped.count; i++)
        if (strcmp(world->dropped.items[i].id, id) == 0)
            return true;
    return false;
}

static bool all_are_whole(struct world *world)
{
    pps_options *options = options_of(world, GRACE);
    bool are_whole = true;
    for (size_t i = 0; i < world->taken.count && are_whole; i++) {
        const struct taken *taken = &world->taken.items[i];
        are_whole = is_dropped(world, taken->id) ||
                    bucket_has_tree(&world->bucket, options, taken->id, &taken->tree);
        if (!are_whole)
            tap_note("snapshot %s is not whole", taken->id);
    }
    pps_options_free(options);
    return are_whole;
}

/* A command that stalls for longer than the grace period can name a snapshot that is forgotten. */
static bool passes_check(struct world *world)
{
    struct host observer = {&world->bucket, HOSTS, .sees_at_once = true};
    pps_options *options = options_of(world, GRACE);
    const struct findings findings = host_verify(&observer, options);
    pps_options_free(options);
    if (findings.count > 0)
        tap_note("%s", findings.last);
    return findings.count == (world->is_brisk ? 0 : findings.missing_snapshots);
}

/* Whatever the others have left behind, one host alone gets the archive down to one sound tree. */
static bool comes_to_rest(struct world *world)
{
    struct host host = {&world->bucket, HOSTS, .sees_at_once = true};
    pps_options *options = options_of(world, 0);
    const struct small_tree tree = {{1, 2, 3}};
    char id[33];
    size_t snapshots, trees, data_files, notes;
    bool rests = host_snapshot(&host, options, &tree, id) == PPS_OK;
    if (!world->is_brisk)
        (void)host_repair(&host, options);
    for (unsigned round = 0; round < 3 && rests; round++)
        rests = host_keep_only(&host, options, id) == PPS_OK;
    bucket_size(&world->bucket, "snapshots/", &snapshots);
    bucket_size(&world->bucket, "trees/", &trees);
    bucket_size(&world->bucket, "notes/", &notes);
    const uint64_t size = bucket_size(&world->bucket, "data/", &data_files);
    rests = rests && snapshots == 2 && trees == 2 && notes <= 2 && size < 12000;
    if (!rests)
        tap_note("%zu, %zu and %zu files of snapshots, trees and notes; %d bytes", snapshots, trees,
                 notes, (int)size);
    pps_options_free(options);
    return rests;
}

static bool simulate(unsigned seed)
{
    struct world world = {seed, .bucket = {.now = 1000000000, .max_delay = 5 * MINUTE}};
    seed_ids(seed);
    world.is_brisk = seed % 2 == 0;
    world.passphrase = seed % 3 == 0 ? "secret" : NULL;
    for (unsigned i = 0; i < HOSTS; i++)
        world.actors[i] = (struct actor){{&world.bucket, i, roll(&world, 4 * MINUTE),
                                          .before_call = interfere, .before_entry = interfere},
                                         .world = &world};
    bool holds = true;
    for (unsigned step = 0; step < STEPS && holds; step++) {
        world.budget = 6;
        world.step_limit = world.bucket.now + GRACE / 2;
        run_command(&world);
        holds = all_are_whole(&world) &&
                (!world.is_brisk || world.successes == 0 || passes_check(&world));
        if (step >= 3) /* at first the hosts begin the archive without seeing each other */
            pass_time(&world);
    }
    holds = holds && world.successes > 0 && comes_to_rest(&world) && passes_check(&world);
    ARRAY_FREE(&world.taken);
    ARRAY_FREE(&world.dropped);
    bucket_free(&world.bucket);
    return holds;
}

int main(int argc, char **argv)
{
    const unsigned long seeds = argc > 1 ? strtoul(argv[1], NULL, 10) : SEEDS;
    for (unsigned seed = 1; seed <= seeds; seed++)
        tap_check(simulate(seed), "with seed %u, no order of events loses a byte", seed);
    return tap_done();
}
