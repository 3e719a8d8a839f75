/* Fuzzes all that reads an archive. An input is a few bytes of choices, then the archive. */
#include <string.h>

#include "archive/base/failure.h"
#include "archive/format/record.h"
#include "fuzz/target.h"
#include "fuzz/wraps.h"
#include "support/jpeg_samples.h"
#include "support/tables.h"
#include "unit/archive_trees.h"
#include "unit/array_kit.h"
#include "util/checksum.h"
#include "util/compiler.h"
#include "util/endian.h"
#include "util/numbers.h"

/* An input's head. */
enum {
    ACTION_AT,
    FLAGS_AT,
    WANTED_AT, /* bit n selects the entries whose index is n, modulo 8 */
    DAMAGE_SIZE_AT,
    DAMAGE_PLACE_AT,
    HEAD_SIZE = DAMAGE_PLACE_AT + 2
};

enum flag {
    UNSEALED = 1,
    PIPED = 2,
    UNCHECKED = 4,
    UNANNOUNCED = 8,
    SKIPPING = 16,
    ALL_SNAPSHOTS = 32
};

enum {
    MEMORY_LIMIT = 24 << 20,
    BLOCK_SIZE = 700,
    MAX_ENTRIES = 200,
    MAX_RANGED_ENTRIES = 20,
    MAX_READS = 2000, /* of an entry, which copies can make vast */
    RECORD_TYPE_AT = 2,
    RECORD_SIZE_AT = 3
};

const unsigned fuzz_mutants = 25;

struct trial {
    struct file archive;
    pps_options *options;
    uint8_t flags;
    uint8_t wanted;
};

/* Of the selected entries' paths and contents. */
struct digest {
    uint32_t crc;
    bool sound;
};

static bool is_boundary(const struct buffer *bytes, uint64_t at)
{
    return at == bytes->size ||
           (at + 2 <= bytes->size && bytes->data[at] == 0xB5 && bytes->data[at + 1] == 0x70);
}

/* Makes each record's header hold. One whose size leads nowhere ends at the next marker. */
static void seal(struct buffer *bytes)
{
    for (size_t at = SIGNATURE_SIZE; at + RECORD_HEADER_SIZE <= bytes->size;) {
        uint8_t *header = bytes->data + at;
        const size_t start = at + RECORD_HEADER_SIZE;
        uint64_t end = (uint64_t)start + load_le32(header + RECORD_SIZE_AT);
        if (!is_boundary(bytes, end)) {
            for (end = start; !is_boundary(bytes, end);)
                end++;
        }
        pps_record_store(header, at, (enum record_type)header[RECORD_TYPE_AT], bytes->data + start,
                         (size_t)end - start);
        at = (size_t)end;
    }
}

static void damage(struct buffer *bytes, size_t place, size_t size)
{
    for (size_t i = 0; i < size; i++)
        bytes->data[(place + i) % bytes->size] ^= 0x55;
}

static bool is_wanted(void *context, const pps_entry *entry)
{
    const struct trial *trial = context;
    /* A copy of snapshots gives no index. */
    const int64_t index = pps_entry_number(entry, PPS_NUMBER_INDEX);
    const uint64_t choice =
        index == PPS_UNKNOWN ? strlen(pps_entry_text(entry, PPS_TEXT_PATH)) : (uint64_t)index;
    return trial->wanted >> choice % 8 & 1;
}

static uint32_t digest_metadata(uint32_t crc, const pps_entry *entry)
{
    for (pps_text field = PPS_TEXT_PATH; field < PPS_TEXT_METHOD; field++) {
        const char *text = pps_entry_text(entry, field);
        crc = pps_crc32(crc, text, strlen(text) + 1);
    }
    const char *name;
    const void *value;
    size_t size;
    for (size_t i = 0; pps_entry_attribute(entry, i, &name, &value, &size); i++)
        crc = pps_crc32(pps_crc32(crc, name, strlen(name)), value, size);
    uint64_t hole[2];
    for (size_t i = 0; pps_entry_hole(entry, i, &hole[0], &hole[1]); i++)
        crc = pps_crc32(crc, hole, sizeof hole);
    return crc;
}

static pps_status read_entry(pps_reader *reader, const pps_entry *entry, uint32_t *crc)
{
    *crc = digest_metadata(*crc, entry);
    uint8_t chunk[500];
    size_t size;
    for (size_t reads = 0; reads < MAX_READS; reads++) {
        const pps_status status = pps_reader_read(reader, chunk, sizeof chunk, &size);
        if (status != PPS_OK || size == 0)
            return status;
        *crc = pps_crc32(*crc, chunk, size);
    }
    return PPS_ERROR_CANCELLED;
}

static pps_reader *open_reader(struct trial *trial, struct file *file, bool piped)
{
    pps_reader *reader = pps_reader_new(file_stream(file, piped), trial->options);
    fuzz_require(reader, "there is memory");
    if (!(trial->flags & UNANNOUNCED))
        pps_reader_expect(reader, is_wanted, trial);
    /* An archive of entries refuses this, and is read as usual. */
    if (trial->flags & ALL_SNAPSHOTS)
        (void)pps_reader_choose_snapshot(reader, PPS_ALL_SNAPSHOTS);
    return reader;
}

static struct digest read_archive(struct trial *trial, struct file *file, bool piped)
{
    pps_reader *reader = open_reader(trial, file, piped);
    struct digest digest = {.sound = true};
    pps_status status = PPS_OK;
    size_t entries = 0, losses = 0;
    while (entries < MAX_ENTRIES && (status == PPS_OK || is_loss(status))) {
        const pps_entry *entry;
        status = pps_reader_next(reader, &entry);
        entries += status == PPS_OK;
        if (status == PPS_OK && is_wanted(trial, entry))
            status = read_entry(reader, entry, &digest.crc);
        else if (status == PPS_OK && trial->flags & SKIPPING)
            status = pps_reader_skip(reader);
        losses += is_loss(status);
        fuzz_require(losses <= MAX_ENTRIES + file->bytes.size, "losses come to an end");
        fuzz_require(status <= PPS_END || status == PPS_ERROR_CANCELLED ||
                         *pps_reader_message(reader),
                     "a failure has a message");
        fuzz_require(status != PPS_ERROR_USAGE && status != PPS_ERROR_IO,
                     "a bad archive is not blamed on the caller or the stream");
    }
    digest.sound = status == PPS_END && losses == 0;
    pps_reader_free(reader);
    return digest;
}

static void try_reading(struct trial *trial)
{
    const struct digest file = read_archive(trial, &trial->archive, false);
    const struct digest pipe = read_archive(trial, &trial->archive, true);
    fuzz_require(!file.sound || !pipe.sound || file.crc == pipe.crc,
                 "a file and a pipe give the same entries");
}

static void try_seeking(struct trial *trial)
{
    pps_reader *reader = open_reader(trial, &trial->archive, false);
    uint64_t state = trial->wanted;
    for (unsigned move = 0; move < 6; move++) {
        const uint32_t index = sample_random(&state) % 12;
        const pps_entry *entry;
        uint32_t crc = 0;
        if (pps_reader_seek(reader, index) != PPS_OK || pps_reader_next(reader, &entry) != PPS_OK)
            continue;
        fuzz_require(pps_entry_number(entry, PPS_NUMBER_INDEX) >= index, "a seek gets there");
        read_entry(reader, entry, &crc);
    }
    pps_reader_free(reader);
}

static void read_ranges(const struct trial *trial, pps_file *file, const char *path)
{
    const uint64_t snapshot = trial->flags & ALL_SNAPSHOTS ? trial->wanted % 4 : 0;
    uint8_t late[BLOCK_SIZE], early[UINT8_MAX + BLOCK_SIZE];
    size_t late_size, early_size;
    if (pps_file_open(file, path, snapshot) != PPS_OK ||
        pps_file_read(file, trial->wanted, late, sizeof late, &late_size) != PPS_OK ||
        pps_file_read(file, 0, early, trial->wanted + sizeof late, &early_size) != PPS_OK)
        return;
    fuzz_require(late_size == early_size - at_most(early_size, trial->wanted) &&
                     memcmp(late, early + trial->wanted, late_size) == 0,
                 "ranges that overlap agree");
}

/* A second reader supplies the paths. */
static void try_ranges(struct trial *trial)
{
    struct file copy = {0};
    file_assign(&copy, &trial->archive);
    pps_reader *lister = open_reader(trial, &copy, false);
    pps_reader *reader = open_reader(trial, &trial->archive, false);
    for (size_t losses = 0; is_loss(pps_reader_index(reader)); losses++)
        fuzz_require(losses <= MAX_ENTRIES + copy.bytes.size, "losses come to an end");
    pps_file *file = pps_file_new(reader);
    fuzz_require(file, "there is memory");
    const pps_entry *entry;
    for (size_t move = 0; move < MAX_RANGED_ENTRIES; move++)
        if (pps_reader_next(lister, &entry) == PPS_OK)
            read_ranges(trial, file, pps_entry_text(entry, PPS_TEXT_PATH));
    pps_file_free(file);
    pps_reader_free(reader);
    pps_reader_free(lister);
    file_free(&copy);
}

static pps_writer *open_writer(const struct trial *trial, struct file *file)
{
    pps_writer *writer = pps_writer_new(file_stream(file, false), trial->options);
    fuzz_require(writer, "there is memory");
    return writer;
}

static void try_repairing(struct trial *trial)
{
    struct file repaired = {0};
    pps_writer *writer = open_writer(trial, &repaired);
    uint64_t mended;
    pps_writer_repair(writer, file_stream(&trial->archive, trial->flags & PIPED), &mended);
    pps_writer_free(writer);
    read_archive(trial, &repaired, false);
    file_free(&repaired);
}

/* A copy of snapshots mends their hard links, so its entries may differ from the source's. */
static bool holds_snapshots(const struct file *file)
{
    struct record record = {0};
    while (kit_next_record(file, &record) && record.type != RECORD_SNAPSHOT)
        continue;
    return record.type == RECORD_SNAPSHOT;
}

static void try_copying(struct trial *trial)
{
    struct file copy = {0};
    const bool all = trial->wanted == UINT8_MAX;
    pps_writer *writer = open_writer(trial, &copy);
    pps_stream *source = file_stream(&trial->archive, all && trial->flags & PIPED);
    const bool copied = pps_writer_copy(writer, source, all ? NULL : is_wanted, trial) == PPS_OK &&
                        pps_writer_finish(writer) == PPS_OK;
    pps_writer_free(writer);
    trial->wanted = UINT8_MAX;
    trial->flags |= ALL_SNAPSHOTS;
    if (copied) {
        const struct digest before = read_archive(trial, &trial->archive, false);
        const struct digest after = read_archive(trial, &copy, false);
        fuzz_require(!before.sound || after.sound, "the copy of a sound archive is sound");
        fuzz_require(!before.sound || !all || before.crc == after.crc || holds_snapshots(&copy),
                     "a copy is faithful");
    }
    file_free(&copy);
}

static void try_appending(struct trial *trial)
{
    kit_write(&trial->archive, trial->options, (struct items){kit_mixture.at, 2}, true);
    read_archive(trial, &trial->archive, false);
}

/* Whatever the old snapshots hold, the new one has its own paths and no others. */
static void try_snapshot(struct trial *trial)
{
    pps_writer *writer =
        pps_writer_new_snapshot(file_stream(&trial->archive, false), trial->options, NULL, 0);
    fuzz_require(writer, "there is memory");
    const bool keeps = trial->flags & SKIPPING;
    const bool taken = kit_add(writer, kit_mixture, SIZE_MAX) == PPS_OK &&
                       (!keeps || pps_writer_keep(writer, "a") == PPS_OK) &&
                       pps_writer_finish(writer) == PPS_OK;
    pps_writer_free(writer);
    const struct outcome outcome =
        kit_read(&trial->archive, false, trial->options, (struct items){0}, NULL);
    fuzz_require(!taken || keeps || outcome.losses > 0 || outcome.listed == kit_mixture.count,
                 "a new snapshot is the tree that was given");
}

static bool is_wanted_snapshot(void *context, const pps_snapshot *snapshot)
{
    const struct trial *trial = context;
    return trial->wanted >> pps_snapshot_number(snapshot, PPS_SNAPSHOT_NUMBER) % 8 & 1;
}

static void try_pruning(struct trial *trial)
{
    struct file pruned = {0};
    pps_writer *writer = open_writer(trial, &pruned);
    pps_stream *source = file_stream(&trial->archive, trial->flags & PIPED);
    const bool done = pps_writer_prune(writer, source, is_wanted_snapshot, trial) == PPS_OK &&
                      pps_writer_finish(writer) == PPS_OK;
    pps_writer_free(writer);
    trial->wanted = UINT8_MAX;
    trial->flags |= ALL_SNAPSHOTS;
    fuzz_require(!done || !read_archive(trial, &trial->archive, false).sound ||
                     read_archive(trial, &pruned, false).sound,
                 "what is left of a sound archive is sound");
    file_free(&pruned);
}

static void (*const actions[])(struct trial *trial) = {try_reading, try_seeking,   try_repairing,
                                                       try_copying, try_appending, try_snapshot,
                                                       try_pruning, try_ranges};

static pps_options *options_for(const char *methods, uint64_t block_size)
{
    pps_options *options = kit_options(methods, block_size, 1);
    pps_options_set(options, PPS_OPTION_LEVEL, 1);
    return options;
}

int LLVMFuzzerTestOneInput(const uint8_t *input, size_t size)
{
    if (size <= HEAD_SIZE)
        return 0;
    struct trial trial = {.options = options_for("ppm-c", BLOCK_SIZE),
                          .flags = input[FLAGS_AT],
                          .wanted = input[WANTED_AT]};
    pps_options_set(trial.options, PPS_OPTION_MEMORY, MEMORY_LIMIT);
    pps_options_set(trial.options, PPS_OPTION_CHECK, !(trial.flags & UNCHECKED));
    pps_buffer_append(&trial.archive.bytes, input + HEAD_SIZE, size - HEAD_SIZE);
    fuzz_require(!trial.archive.bytes.failed, "there is memory");
    if (!(trial.flags & UNSEALED))
        seal(&trial.archive.bytes);
    damage(&trial.archive.bytes, load_le16(input + DAMAGE_PLACE_AT), input[DAMAGE_SIZE_AT]);
    actions[input[ACTION_AT] % COUNT_OF(actions)](&trial);
    file_free(&trial.archive);
    pps_options_free(trial.options);
    fuzz_free_pieces();
    return 0;
}

/* The fields that the kit's items lack. */
static void append_ornate_entries(struct file *archive, const pps_options *options)
{
    pps_writer *writer = pps_writer_new_appending(file_stream(archive, false), options);
    pps_entry *entry = pps_entry_new();
    fuzz_require(writer && entry, "there is memory");
    for (pps_text field = PPS_TEXT_USER; field < PPS_TEXT_METHOD; field++)
        pps_entry_set_text(entry, field, "user::rw-");
    for (pps_number field = PPS_NUMBER_SIZE; field <= PPS_NUMBER_GID; field++)
        pps_entry_set_number(entry, field, 103);
    pps_entry_set_text(entry, PPS_TEXT_PATH, "sparse");
    pps_entry_add_attribute(entry, "user.note", "value", 5);
    pps_entry_add_hole(entry, 1, 100);
    bool written =
        pps_writer_add(writer, entry) == PPS_OK && pps_writer_write(writer, "abc", 3) == PPS_OK;
    pps_entry_clear(entry);
    pps_entry_set_text(entry, PPS_TEXT_PATH, "device");
    pps_entry_set_number(entry, PPS_NUMBER_TYPE, PPS_TYPE_BLOCK_DEVICE);
    written = written && pps_writer_add(writer, entry) == PPS_OK;
    fuzz_require(written && pps_writer_finish(writer) == PPS_OK, "a seed can be written");
    pps_entry_free(entry);
    pps_writer_free(writer);
}

static void give_archive(const struct file *archive, seed_fn take)
{
    for (size_t i = 0; i < 2 * COUNT_OF(actions); i++) {
        const bool whole = i < COUNT_OF(actions);
        const uint8_t head[HEAD_SIZE] = {
            [ACTION_AT] = (uint8_t)i,
            [WANTED_AT] = whole ? UINT8_MAX : 0xD5,
            [DAMAGE_SIZE_AT] = actions[i % COUNT_OF(actions)] == try_repairing ? 9 : 0,
            [DAMAGE_PLACE_AT] = whole ? 5 : 200};
        struct buffer seed = {0};
        pps_buffer_append(&seed, head, sizeof head);
        pps_buffer_append(&seed, archive->bytes.data, archive->bytes.size);
        fuzz_require(!seed.failed, "there is memory");
        take(&seed);
        pps_buffer_free(&seed);
    }
}

/* The finder wants 16 KiB of evidence, which many versions of a small file give. */
static void give_copies(seed_fn take)
{
    static const struct item versions[] = {
        {.path = "a", .kind = SAMPLE_RANDOM, .size = 1500, .seed = 1},
        {.path = "b", .kind = SAMPLE_RANDOM, .size = 100, .seed = 2}};
    pps_options *options = options_for("zstd", BLOCK_SIZE);
    struct item items[16];
    for (size_t i = 0; i < COUNT_OF(items); i++) {
        items[i] = versions[i == 1];
        items[i].size += i > 12 ? 10 * i : 0;
    }
    struct file archive = kit_archive(options, (struct items){items, COUNT_OF(items)});
    give_archive(&archive, take);
    file_free(&archive);
    pps_options_free(options);
}

static void give_snapshots(seed_fn take, size_t metadata_target)
{
    pps_options *options = options_for("store", BLOCK_SIZE);
    struct tree_history history = {
        .random = 3, .metadata_target = metadata_target, .largest_file = 200};
    for (unsigned changes = 25; changes > 1; changes /= 2) {
        trees_change(&history, changes);
        fuzz_require(trees_snapshot(&history, options, true) == PPS_OK, "a seed can be written");
    }
    give_archive(&history.archive, take);
    trees_free(&history);
    pps_options_free(options);
}

/* A history that was cut short and repaired has a loss mark and a repair record. */
static void give_repaired(seed_fn take)
{
    pps_options *options = options_for("store", BLOCK_SIZE);
    struct tree_history history = {.random = 5, .largest_file = 100};
    for (unsigned taken = 0; taken < 2; taken++) {
        trees_change(&history, 4);
        fuzz_require(trees_snapshot(&history, options, false) == PPS_OK, "a seed can be written");
    }
    struct file repaired = {0};
    pps_writer *writer = pps_writer_new(file_stream(&repaired, false), options);
    uint64_t mended;
    history.archive.bytes.size -= 2 * RECORD_HEADER_SIZE;
    fuzz_require(
        writer && is_loss(pps_writer_repair(writer, file_stream(&history.archive, false), &mended)),
        "a repair leaves a loss");
    pps_writer_free(writer);
    file_assign(&history.archive, &repaired);
    fuzz_require(trees_snapshot(&history, options, false) == PPS_OK, "a seed can be written");
    give_archive(&history.archive, take);
    file_free(&repaired);
    trees_free(&history);
    pps_options_free(options);
}

/* One block of a method that splits it. Takes the contents, and empties the buffer. */
static void give_split(const char *method, struct buffer *contents, seed_fn take)
{
    pps_options *options = kit_options(method, 0, 1);
    struct file archive = {0};
    void *bytes;
    fuzz_require(pps_compress(contents->data, contents->size, options, &bytes,
                              &archive.bytes.size) == PPS_OK,
                 "a seed can be written");
    archive.bytes.data = bytes;
    archive.bytes.capacity = archive.bytes.size;
    pps_buffer_insert(&archive.bytes, 0, (const uint8_t[HEAD_SIZE]){[WANTED_AT] = UINT8_MAX},
                      HEAD_SIZE);
    take(&archive.bytes);
    file_free(&archive);
    pps_buffer_free(contents);
    pps_options_free(options);
}

static void give_specialists(seed_fn take)
{
    struct buffer contents = {0};
    const struct jpeg_recipe recipe = jpeg_recipe_of(0, 32);
    jpeg_sample_append(&contents, &recipe);
    give_split("jpeg", &contents, take);
    array_file_append(&contents, FILE_WAV, 3, 1);
    give_split("samples", &contents, take);
    table_append(&contents, TABLE_CSV, 20, 1);
    give_split("numbers", &contents, take);
}

#ifdef HAVE_ISAL
static void give_cover(seed_fn take)
{
    pps_options *options = options_for("store", BLOCK_SIZE);
    struct file archive = kit_archive(options, (struct items){kit_mixture.at, 2});
    kit_add_cover(&archive, RECORD_COVER);
    give_archive(&archive, take);
    file_free(&archive);
    pps_options_free(options);
}
#endif

void fuzz_seeds(seed_fn take)
{
    static const struct {
        const char *methods;
        uint64_t block_size, solid, recovery, entries;
    } recipes[] = {{"store", BLOCK_SIZE, 1, 0, 9},
                   {"ppm-c", BLOCK_SIZE, 0, 0, 9},
                   {"bounded", 0, 1, 10, 9},
                   {"store", 0, 1, 30, 1}};
    for (size_t i = 0; i < COUNT_OF(recipes); i++) {
        pps_options *options = options_for(recipes[i].methods, recipes[i].block_size);
        pps_options_set(options, PPS_OPTION_SOLID, recipes[i].solid);
#ifdef HAVE_ISAL
        pps_options_set(options, PPS_OPTION_RECOVERY, recipes[i].recovery);
#endif
        struct file archive =
            kit_archive(options, (struct items){kit_mixture.at, (size_t)recipes[i].entries});
        append_ornate_entries(&archive, options);
        give_archive(&archive, take);
        file_free(&archive);
        pps_options_free(options);
    }
    give_copies(take);
    give_snapshots(take, 0);
    give_snapshots(take, 40);
    give_repaired(take);
    give_specialists(take);
#ifdef HAVE_ISAL
    give_cover(take);
#endif
    fuzz_free_pieces();
}
