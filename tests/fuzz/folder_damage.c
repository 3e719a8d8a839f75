/* Fuzzes what befalls a folder archive's files, between the commands that use it. An input's first
 * byte chooses encryption and recovery records. The rest is a series of steps, each of which either
 * spoils a file or runs a command. Key files are spared, since nothing can stand in for them. */
#include "archive/format/record.h"
#include "fuzz/target.h"
#include "fuzz/wraps.h"
#include "unit/folder_kit.h"
#include "util/numbers.h"

enum choice {
    ENCRYPTED = 1,
    PROTECTED = 2,
    CHOICES = 4
};

enum step_type {
    FLIP,
    CUT,
    DROP_BYTES,
    OVERWRITE, /* with another file's bytes */
    REMOVE,
    FORGE, /* a byte changes, and its record gets new checksums */
    SNAPSHOT,
    PRUNE,
    REPAIR,
    WAIT,
    STEP_TYPES
};

struct step {
    uint8_t type, file, at[2], value;
};

enum {
    MAX_STEPS = 24,
    FIRST_SNAPSHOTS = 2,
    HOUR = 3600
};

struct taken {
    char id[33];
    struct small_tree tree;
};

struct world {
    struct bucket bucket;
    struct host host;
    pps_options *options;
    struct taken taken[FIRST_SNAPSHOTS + MAX_STEPS];
    size_t count;
    bool is_forged;   /* so the claims need not hold */
    bool is_repaired; /* and nothing has been spoiled since */
};

const unsigned fuzz_mutants = 6;

static void require(const struct world *world, bool condition, const char *claim)
{
    fuzz_require(condition || world->is_forged, claim);
}

static struct object *choose_file(const struct world *world, unsigned number)
{
    const size_t count = world->bucket.objects.count;
    for (size_t i = 0; i < count; i++) {
        struct object *object = &world->bucket.objects.items[(number + i) % count];
        if (!object->remover && object->bytes.size > 0 && strncmp(object->name, "keys/", 5) != 0)
            return object;
    }
    return NULL;
}

static void forge(struct buffer *bytes, size_t spot, uint8_t value)
{
    struct record record;
    for (size_t at = SIGNATURE_SIZE;
         at + RECORD_HEADER_SIZE <= bytes->size && pps_record_load(&record, bytes->data + at, at) &&
         record_end(&record) <= bytes->size;
         at = (size_t)record_end(&record)) {
        if (spot >= record_end(&record))
            continue;
        uint8_t *header = bytes->data + at;
        bytes->data[spot] = value;
        pps_record_store(header, at, (enum record_type)(spot == at ? value : record.type),
                         header + RECORD_HEADER_SIZE, record.size);
        return;
    }
}

static void spoil(struct world *world, enum step_type type, const struct step *step)
{
    struct object *object = choose_file(world, step->file);
    if (!object)
        return;
    struct buffer *bytes = &object->bytes;
    const size_t at = (size_t)(step->at[0] | step->at[1] << 8) % bytes->size;
    const size_t dropped = at_most(bytes->size - at, step->value);
    const struct buffer *other = &choose_file(world, step->value)->bytes;
    world->is_repaired = false;
    world->is_forged |= type == FORGE;
    if (type == FLIP) {
        bytes->data[at] ^= step->value;
    } else if (type == CUT) {
        bytes->size = at;
    } else if (type == DROP_BYTES) {
        bytes->size -= dropped;
        memmove(bytes->data + at, bytes->data + at + dropped, bytes->size - at);
    } else if (type == OVERWRITE && other != bytes && at < other->size) {
        bytes->size = at;
        pps_buffer_append(bytes, other->data + at, other->size - at);
    } else if (type == REMOVE) {
        object->remover = &world->host;
    } else if (type == FORGE) {
        forge(bytes, at, step->value);
    }
}

static bool is_whole(struct world *world, const struct taken *taken)
{
    return bucket_has_tree(&world->bucket, world->options, taken->id, &taken->tree);
}

static void take_snapshot(struct world *world, const struct step *step)
{
    struct taken *taken = &world->taken[world->count];
    taken->tree = (struct small_tree){{step->file % 4u * 8, step->value % 4u * 22, 37}};
    const pps_status status = host_snapshot(&world->host, world->options, &taken->tree, taken->id);
    world->count += status == PPS_OK;
    if (world->is_repaired)
        require(world, status == PPS_OK && is_whole(world, taken),
                "after a repair, a snapshot can be taken and is whole");
}

/* Keeps the last snapshot, or all. */
static void prune(struct world *world, bool keeps_all)
{
    const struct taken *last = &world->taken[world->count - 1];
    const bool was_whole = is_whole(world, last);
    (void)host_keep_only(&world->host, world->options, keeps_all ? NULL : last->id);
    require(world, !was_whole || is_whole(world, last), "a prune spares what it keeps");
}

static void repair(struct world *world)
{
    const struct taken *last = &world->taken[world->count - 1];
    const bool was_whole = is_whole(world, last);
    const pps_status status = host_repair(&world->host, world->options);
    require(world, !was_whole || is_whole(world, last), "a repair loses nothing");
    world->is_repaired = status == PPS_OK || status == PPS_ERROR_DAMAGED;
}

static void take_step(struct world *world, const struct step *step)
{
    const enum step_type type = (enum step_type)(step->type % STEP_TYPES);
    world->bucket.now++;
    if (type == SNAPSHOT)
        take_snapshot(world, step);
    else if (type == PRUNE)
        prune(world, step->value & 1);
    else if (type == REPAIR)
        repair(world);
    else if (type == WAIT)
        world->bucket.now += (int64_t)step->value * HOUR;
    else
        spoil(world, type, step);
}

/* The last snapshot's files may have been removed without a trace. */
static void check_silence(struct world *world)
{
    if (host_verify(&world->host, world->options).count > 0)
        return;
    pps_stream *stream = host_stream(&world->host);
    pps_reader *reader = pps_reader_new(stream, world->options);
    size_t count = 0;
    require(world, reader && pps_reader_snapshots(reader, &count) == PPS_OK,
            "a folder that passes the check can be listed");
    for (size_t i = 0; i < count; i++)
        for (const struct taken *taken = world->taken; taken < world->taken + world->count; taken++)
            if (strcmp(taken->id, pps_snapshot_id(pps_reader_snapshot(reader, i))) == 0)
                require(world, is_whole(world, taken), "a folder that passes the check is whole");
    pps_reader_free(reader);
    pps_stream_free(stream);
}

int LLVMFuzzerTestOneInput(const uint8_t *input, size_t size)
{
    if (size == 0)
        return 0;
    struct world world = {.host.bucket = &world.bucket, .is_repaired = true};
    seed_ids(1);
    world.options = folder_options(input[0] & ENCRYPTED ? "fuzz" : NULL);
    pps_options_set(world.options, PPS_OPTION_MEMORY, 64 << 20);
#ifdef HAVE_ISAL
    pps_options_set(world.options, PPS_OPTION_RECOVERY, input[0] & PROTECTED ? 10 : 0);
#endif
    for (unsigned i = 0; i < FIRST_SNAPSHOTS; i++)
        take_step(&world, &(struct step){SNAPSHOT, .file = 1, .value = (uint8_t)(1 - i)});
    for (size_t i = 0; i < at_most(MAX_STEPS, (size - 1) / sizeof(struct step)); i++) {
        struct step step;
        memcpy(&step, input + 1 + i * sizeof step, sizeof step);
        take_step(&world, &step);
    }
    check_silence(&world);
    pps_options_free(world.options);
    bucket_free(&world.bucket);
    fuzz_free_pieces();
    return 0;
}

/* Each way to spoil a file, followed by the commands. */
void fuzz_seeds(seed_fn take)
{
    for (unsigned number = 0; number < SNAPSHOT * CHOICES; number++) {
        const struct step steps[] = {{(uint8_t)(number / CHOICES), (uint8_t)number, {200}, 3},
                                     {.type = REPAIR},
                                     {SNAPSHOT, .file = 1, .value = 1},
                                     {.type = PRUNE},
                                     {WAIT, .value = 13},
                                     {.type = PRUNE}};
        struct buffer seed = {0};
        pps_buffer_append_byte(&seed, (uint8_t)(number % CHOICES));
        pps_buffer_append(&seed, steps, sizeof steps);
        fuzz_require(!seed.failed, "there is memory");
        take(&seed);
        pps_buffer_free(&seed);
    }
}
