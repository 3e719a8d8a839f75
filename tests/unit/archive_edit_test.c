/* Appending, merging and deleting, also when the stream fails or the process dies. */
#include "archive/format/metadata.h"
#include "archive/format/record.h"
#include "support/tap.h"
#include "unit/archive_kit.h"
#include "util/compiler.h"

#include <string.h>

static struct item twice[32];

static struct items mixture_twice(void)
{
    for (size_t i = 0; i < 2 * kit_mixture.count; i++)
        twice[i] = kit_mixture.at[i % kit_mixture.count];
    return (struct items){twice, 2 * kit_mixture.count};
}

static void test_appending(const pps_options *options, bool killed)
{
    struct file old = kit_archive(options, kit_mixture), new = {0}, file = {0};
    file_assign(&new, &old);
    tap_check(kit_write(&new, options, kit_mixture, true) == PPS_OK &&
                  kit_holds(&new, mixture_twice()),
              "appending adds to what is there");
    file_assign(&file, &old);
    kit_write(&file, options, kit_mixture, true);
    const unsigned calls = file.calls;
    unsigned good = 0, tails = 0;
    for (unsigned call = 1; call <= calls; call++) {
        file_assign(&file, &old);
        file.failing_call = call;
        file.stays_dead = killed;
        const pps_status status = kit_write(&file, options, kit_mixture, true);
        file.failing_call = 0;
        tails += kit_read(&file, false, NULL, kit_mixture, NULL).totals[PPS_TOTAL_UNFINISHED] > 0;
        if (killed && file_equals(&file, &new))
            good++;
        else if (killed)
            good += kit_holds(&file, kit_mixture) &&
                    kit_write(&file, options, kit_mixture, true) == PPS_OK &&
                    file_equals(&file, &new);
        else
            good += status == PPS_ERROR_IO && file_equals(&file, &old);
    }
    tap_check(good == calls && (tails > 0) == killed,
              "an append %s at each of %u calls loses nothing", killed ? "killed" : "that fails",
              calls);
    file_assign(&file, &old);
    file.bytes.size--;
    tap_check(kit_write(&file, options, kit_mixture, true) == PPS_ERROR_TRUNCATED &&
                  file.bytes.size == old.bytes.size - 1,
              "a truncated archive is not added to");
    file_free(&old);
    file_free(&new);
    file_free(&file);
}

static bool in_mask(void *context, const pps_entry *entry)
{
    return *(const unsigned *)context >> pps_entry_number(entry, PPS_NUMBER_INDEX) & 1;
}

/* Copies the source `times` times: all of it, or with a mask the entries of its set bits. */
static pps_status copy(struct file *result, struct file *source, unsigned times, unsigned *mask)
{
    pps_options *options = kit_options("ppm-d", 450, 1);
    buffer_clear(&result->bytes);
    pps_writer *writer = pps_writer_new(file_stream(result, false), options);
    pps_status status = PPS_OK;
    for (unsigned i = 0; i < times && status == PPS_OK; i++)
        status = pps_writer_copy(writer, file_stream(source, !mask), mask ? in_mask : NULL, mask);
    if (status == PPS_OK)
        status = pps_writer_finish(writer);
    pps_writer_free(writer);
    pps_options_free(options);
    return status;
}

static void test_merging(const pps_options *options)
{
    struct file source = kit_archive(options, kit_mixture), result = {0};
    tap_check(copy(&result, &source, 1, NULL) == PPS_OK && file_equals(&result, &source),
              "a copy recodes nothing");
    tap_check(copy(&result, &source, 2, NULL) == PPS_OK && kit_holds(&result, mixture_twice()),
              "merging keeps duplicates with their originals");
    source.bytes.data[source.bytes.size / 2] ^= 1;
    tap_check(copy(&result, &source, 1, NULL) == PPS_ERROR_DAMAGED, "damage is not copied");
    file_free(&source);
    file_free(&result);
}

/* The first surviving link to a deleted entry takes its place, and later ones point to that. */
static size_t survivors(struct items items, unsigned mask, struct item *kept)
{
    const char *names[16] = {0};
    size_t count = 0;
    for (size_t i = 0; i < items.count; i++) {
        if (!(mask >> i & 1))
            continue;
        struct item *item = &kept[count++];
        *item = items.at[i];
        size_t target = i;
        while (item->type == PPS_TYPE_HARDLINK && strcmp(items.at[target].path, item->target) != 0)
            target--;
        item->target = names[target] ? names[target] : items.at[target].target;
        if (!names[target]) {
            item->type = items.at[target].type;
            names[target] = item->path;
        }
    }
    return count;
}

static void test_deleting(const pps_options *options)
{
    static const struct item family[] = {
        {"a", .size = 900, .seed = 1},
        {"b", .size = 100, .seed = 2},
        {"s", PPS_TYPE_SYMLINK, .target = "there"},
        {"copy", .size = 900, .seed = 1, .distance = 3},
        {"a2", PPS_TYPE_HARDLINK, .size = 900, .seed = 1, .distance = 4, .target = "a"},
        {"copy2", PPS_TYPE_HARDLINK, .size = 900, .seed = 1, .distance = 5, .target = "copy"},
        {"a3", PPS_TYPE_HARDLINK, .size = 900, .seed = 1, .distance = 2, .target = "a"},
        {"s2", PPS_TYPE_HARDLINK, .target = "s"},
    };
    const struct items items = {family, COUNT_OF(family)};
    struct file source = kit_archive(options, items), result = {0};
    unsigned good = 0;
    for (unsigned mask = 0; mask < 1U << items.count; mask++) {
        struct item kept[COUNT_OF(family)];
        const size_t count = survivors(items, mask, kept);
        if (copy(&result, &source, 1, &mask) == PPS_OK &&
            kit_holds(&result, (struct items){kept, count}))
            good++;
        else
            tap_note("keeping %#x fails", mask);
    }
    tap_check(good == 1U << items.count, "whatever is deleted, the rest stays whole");
    unsigned all_but_last = 0x7F;
    tap_check(copy(&result, &source, 1, &all_but_last) == PPS_OK &&
                  !memcmp(result.bytes.data, source.bytes.data, source.bytes.size / 2),
              "blocks that a deletion does not touch stay as they are");
    file_free(&source);
    file_free(&result);
}

enum {
    FAMILY_SIZE = 9
};

/* Numbers each entry's file, going by the links' targets or else by their originals. */
static size_t number_files(struct file *file, bool by_name, size_t *files)
{
    char paths[FAMILY_SIZE];
    pps_reader *reader = pps_reader_new(file_stream(file, false), NULL);
    const pps_entry *entry;
    size_t count = 0;
    for (; pps_reader_next(reader, &entry) == PPS_OK; count++) {
        paths[count] = *pps_entry_text(entry, PPS_TEXT_PATH);
        files[count] = count;
        for (size_t i = 0; i < count; i++)
            if (pps_entry_number(entry, PPS_NUMBER_TYPE) == PPS_TYPE_HARDLINK &&
                (by_name ? paths[i] == *pps_entry_text(entry, PPS_TEXT_TARGET)
                         : (int64_t)i == pps_entry_number(entry, PPS_NUMBER_ORIGINAL)))
                files[count] = files[i];
    }
    pps_reader_free(reader);
    return count;
}

/* `may_split`: a file whose only surviving name is used again cannot be linked to any more. */
static bool keeps_identity(struct file *source, unsigned mask, bool may_split)
{
    struct file result = {0};
    size_t before[FAMILY_SIZE] = {0}, after[FAMILY_SIZE] = {0}, kept = 0;
    const size_t count = number_files(source, true, before);
    for (size_t i = 0; i < count; i++)
        if (mask >> i & 1)
            before[kept++] = before[i];
    bool good = copy(&result, source, 1, &mask) == PPS_OK;
    for (unsigned by_name = 0; by_name < 2 && good; by_name++) {
        good = number_files(&result, by_name, after) == kept;
        for (size_t i = 0; i < kept; i++)
            for (size_t j = 0; j < i; j++)
                good &= after[i] == after[j] ? before[i] == before[j]
                                             : before[i] != before[j] || may_split;
    }
    file_free(&result);
    return good;
}

static void test_identity(const pps_options *options, bool reuses_name)
{
    const struct item items[FAMILY_SIZE] = {
        {"a", .size = 9},
        {"b", .size = 9, .distance = 1},
        {"c", PPS_TYPE_HARDLINK, .distance = 1, .target = "b"},
        {"d", PPS_TYPE_HARDLINK, .distance = 3, .target = "a"},
        {"e", PPS_TYPE_HARDLINK, .distance = 3, .target = "b"},
        {reuses_name ? "b" : "f", .size = 9, .distance = 5},
        {"g", PPS_TYPE_HARDLINK, .distance = 4, .target = "c"},
        {"h", PPS_TYPE_HARDLINK, .distance = 6, .target = "e"},
        {"i", PPS_TYPE_HARDLINK, .distance = 8, .target = "a"},
    };
    struct file source = kit_archive(options, (struct items){items, FAMILY_SIZE});
    unsigned good = 0;
    for (unsigned mask = 0; mask < 1U << FAMILY_SIZE; mask++)
        good += keeps_identity(&source, mask, reuses_name);
    tap_check(good == 1U << FAMILY_SIZE, "no deletion joins identical files%s",
              reuses_name ? ", though a name is used again" : " or parts the names of one");
    file_free(&source);
}

static void test_bare_link(const pps_options *options)
{
    static const struct item items[] = {{"a", .size = 90}, {"b", PPS_TYPE_HARDLINK, .target = "a"}};
    struct file source = kit_archive(options, (struct items){items, 2}), result = {0};
    unsigned link_alone = 2, both = 3;
    tap_check(copy(&result, &source, 1, &link_alone) == PPS_ERROR_USAGE &&
                  copy(&result, &source, 1, &both) == PPS_OK,
              "a file is not deleted from under a link that does not refer to its contents");
    file_free(&source);
    file_free(&result);
}

/* Another writer may mark only the blocks that hold an original. */
static void test_referable_heir(const pps_options *options)
{
    static const struct item items[] = {{"a", .size = 400},
                                        {"b", .size = 400, .seed = 1},
                                        {"heir", .size = 400, .distance = 2},
                                        {"c", .size = 400, .seed = 2},
                                        {"copy", .size = 400, .distance = 4}};
    struct file source = kit_archive(options, (struct items){items, 5}), result = {0};
    struct record record;
    for (size_t at = SIGNATURE_SIZE; at < source.bytes.size; at = (size_t)record_end(&record)) {
        uint8_t *header = source.bytes.data + at, *payload = header + RECORD_HEADER_SIZE;
        tap_require(pps_record_load(&record, header, at), "no record");
        if (record.type == RECORD_ENTRIES && at > SIGNATURE_SIZE) {
            payload[0] &= HEAD_FLAGS ^ HEAD_REFERABLE;
            pps_record_store(header, at, RECORD_ENTRIES, payload, record.size);
        }
    }
    unsigned all_but_first = 0x1E;
    tap_check(kit_holds(&source, (struct items){items, 5}) &&
                  copy(&result, &source, 1, &all_but_first) == PPS_OK &&
                  kit_holds(&result, (struct items){items + 1, 4}),
              "the block that inherits contents becomes referable");
    file_free(&source);
    file_free(&result);
}

static void test_failing_reads(const pps_options *options)
{
    struct file file = kit_archive(options, kit_mixture);
    file.calls = 0;
    kit_read(&file, false, options, kit_mixture, NULL);
    const unsigned calls = file.calls;
    unsigned good = 0;
    for (file.failing_call = 1; file.failing_call <= calls; file.failing_call++) {
        file.calls = 0;
        const struct outcome outcome = kit_read(&file, false, options, kit_mixture, NULL);
        good += outcome.failure == PPS_ERROR_IO && strstr(outcome.message, "cannot read") &&
                !outcome.wrong;
    }
    tap_check(good == calls, "a failure of each of %u reads is reported", calls);
    file_free(&file);
}

int main(void)
{
    pps_options *options = kit_options("ppm-c", 400, 1);
    test_appending(options, false);
    test_appending(options, true);
    test_merging(options);
    test_deleting(options);
    test_identity(options, false);
    test_identity(options, true);
    test_bare_link(options);
    test_referable_heir(options);
    test_failing_reads(options);
    pps_options_free(options);
    return tap_done();
}
