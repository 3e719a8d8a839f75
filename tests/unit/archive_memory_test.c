/* Fails each of the library's allocations in turn. The linker routes them through this file. */
#include "archive/records/parity.h"
#include "support/tap.h"
#include "unit/archive_trees.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

static atomic_long countdown; /* the allocation that brings this to 0 fails */
static atomic_bool starve_workers;
static pthread_t main_thread;

static bool refuses(void)
{
    if (starve_workers && !pthread_equal(pthread_self(), main_thread))
        return true;
    return countdown > 0 && --countdown == 0;
}

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names. */
void *__real_malloc(size_t size), *__wrap_malloc(size_t size);
void *__real_calloc(size_t count, size_t size), *__wrap_calloc(size_t count, size_t size);
void *__real_realloc(void *data, size_t size), *__wrap_realloc(void *data, size_t size);

void *__wrap_malloc(size_t size)
{
    return refuses() ? NULL : __real_malloc(size);
}

void *__wrap_calloc(size_t count, size_t size)
{
    return refuses() ? NULL : __real_calloc(count, size);
}

void *__wrap_realloc(void *data, size_t size)
{
    return refuses() ? NULL : __real_realloc(data, size);
}
/* NOLINTEND(bugprone-reserved-identifier) */

/* All that a step needs is made beforehand, so that only the library allocates within it. */
struct scene {
    pps_options *options;
    struct file source, result;
    pps_stream *from, *to;
    pps_entry *entry;
    uint8_t *text;
};

enum {
    TEXT_SIZE = 900
};

static pps_status finish(pps_writer *writer, pps_status status)
{
    if (status == PPS_OK)
        status = pps_writer_finish(writer);
    pps_writer_free(writer);
    return status;
}

static pps_status create(struct scene *scene)
{
    pps_writer *writer = pps_writer_new(scene->to, scene->options);
    pps_status status = writer ? pps_writer_add(writer, scene->entry) : PPS_ERROR_MEMORY;
    if (status == PPS_OK)
        status = pps_writer_write(writer, scene->text, TEXT_SIZE);
    if (status == PPS_OK)
        status = pps_writer_add_duplicate(writer, scene->entry, 0);
    return finish(writer, status);
}

static pps_status extract(struct scene *scene)
{
    pps_reader *reader = pps_reader_new(scene->from, scene->options);
    if (!reader)
        return PPS_ERROR_MEMORY;
    pps_reader_expect(reader, NULL, NULL);
    const pps_entry *entry;
    pps_status status = PPS_OK;
    while (status == PPS_OK && (status = pps_reader_next(reader, &entry)) == PPS_OK) {
        uint8_t chunk[256];
        size_t size;
        while ((status = pps_reader_read(reader, chunk, sizeof chunk, &size)) == PPS_OK && size > 0)
            pps_buffer_append(&scene->result.bytes, chunk, size);
    }
    pps_reader_free(reader);
    return status == PPS_END ? PPS_OK : status;
}

static bool is_late(void *context, const pps_entry *entry)
{
    (void)context;
    return pps_entry_number(entry, PPS_NUMBER_INDEX) > 4;
}

static pps_status delete_some(struct scene *scene)
{
    pps_writer *writer = pps_writer_new(scene->to, scene->options);
    return finish(writer,
                  writer ? pps_writer_copy(writer, scene->from, is_late, NULL) : PPS_ERROR_MEMORY);
}

static pps_status repair(struct scene *scene)
{
    uint64_t mended;
    pps_writer *writer = pps_writer_new(scene->to, scene->options);
    const pps_status status =
        writer ? pps_writer_repair(writer, scene->from, &mended) : PPS_ERROR_MEMORY;
    pps_writer_free(writer);
    return status;
}

static pps_status play(struct scene *scene, pps_status (*step)(struct scene *))
{
    scene->source.position = scene->result.position = scene->result.bytes.size = 0;
    return step(scene);
}

static void starve(struct scene *scene, const char *name, pps_status (*step)(struct scene *))
{
    struct file expected = {0};
    tap_require(play(scene, step) == PPS_OK, "a step fails with memory to spare");
    file_assign(&expected, &scene->result);
    bool good = true;
    long tries = 0;
    for (bool reached = true; reached;) {
        countdown = ++tries;
        const pps_status status = play(scene, step);
        reached = countdown == 0;
        countdown = 0;
        if (status == PPS_OK ? !file_equals(&scene->result, &expected)
                             : status != PPS_ERROR_MEMORY) {
            tap_note("allocation %ld: %s", tries, pps_status_message(status));
            good = false;
        }
    }
    tap_check(good && tries > 10, "%s survives the failure of each allocation", name);
    starve_workers = true;
    tap_check(play(scene, step) == PPS_OK && file_equals(&scene->result, &expected),
              "%s does without workers that get no memory", name);
    starve_workers = false;
    file_free(&expected);
}

struct snapshot_scene {
    struct tree_history history;
    pps_options *options;
};

static pps_status take_snapshot(struct snapshot_scene *scene)
{
    return trees_snapshot(&scene->history, scene->options, false);
}

static pps_status prune(struct snapshot_scene *scene)
{
    return trees_rewrite(&scene->history, scene->options, 5, UINT32_MAX);
}

static pps_status delete_paths(struct snapshot_scene *scene)
{
    return trees_rewrite(&scene->history, scene->options, UINT64_MAX, 0x5B6DB7);
}

static pps_status read_snapshots(struct snapshot_scene *scene)
{
    const struct tree_outcome outcome =
        trees_read(&scene->history, scene->options, false, PPS_ALL_SNAPSHOTS);
    return outcome.failure != PPS_OK || trees_are_whole(&outcome) ? outcome.failure
                                                                  : PPS_ERROR_DAMAGED;
}

static void starve_snapshots(const char *name, pps_status (*step)(struct snapshot_scene *))
{
    struct snapshot_scene scene = {{.random = 2}, kit_options("store", 3000, 1)};
    struct tree_history *history = &scene.history;
    for (unsigned changes = 30; changes > 1; changes /= 3) {
        trees_change(history, changes);
        tap_require(take_snapshot(&scene) == PPS_OK, "cannot take a snapshot");
    }
    trees_change(history, 5);
    file_stream(&history->rewritten, false);
    tap_require(pps_buffer_reserve(&history->archive.bytes, 1 << 18) &&
                    pps_buffer_reserve(&history->rewritten.bytes, 1 << 18),
                "out of memory");
    struct file old = {0};
    file_assign(&old, &history->archive);
    const struct tree_history before = *history;
    bool good = true;
    long tries = 0;
    for (bool reached = true; reached && good;) {
        countdown = ++tries;
        const pps_status status = step(&scene);
        reached = countdown == 0;
        countdown = 0;
        good = status == PPS_OK
                   ? read_snapshots(&scene) == PPS_OK
                   : status == PPS_ERROR_MEMORY && file_equals(&history->archive, &old);
        if (!good)
            tap_note("allocation %ld: %s", tries, pps_status_message(status));
        *history = before;
        file_assign(&history->archive, &old);
    }
    tap_check(good && tries > 10, "%s survives the failure of each allocation", name);
    file_free(&old);
    trees_free(history);
    pps_options_free(scene.options);
}

int main(void)
{
    main_thread = pthread_self();
    struct scene scene = {.options = kit_options("ppm-c,ppm-d", 600, 1), .entry = pps_entry_new()};
    pps_options_set(scene.options, PPS_OPTION_RECOVERY, RECOVERY_AVAILABLE ? 5 : 0);
    scene.source = kit_archive(scene.options, kit_mixture);
    scene.from = file_stream(&scene.source, false);
    scene.to = file_stream(&scene.result, false);
    scene.text = sample_make(SAMPLE_TEXT, TEXT_SIZE, 1);
    tap_require(pps_buffer_reserve(&scene.result.bytes, 1 << 16) &&
                    pps_entry_set_text(scene.entry, PPS_TEXT_PATH, "name") == PPS_OK &&
                    pps_entry_add_attribute(scene.entry, "user.a", scene.text, 200) == PPS_OK &&
                    pps_entry_add_hole(scene.entry, 10, 10) == PPS_OK,
                "out of memory");
    for (unsigned threads = 1; threads <= 2; threads++) {
        pps_options_set(scene.options, PPS_OPTION_THREADS, threads);
        starve(&scene, "creating", create);
        starve(&scene, "extracting", extract);
        starve(&scene, "deleting", delete_some);
    }
    if (RECOVERY_AVAILABLE)
        starve(&scene, "repair", repair);
    starve_snapshots("taking a snapshot", take_snapshot);
    starve_snapshots("pruning", prune);
    starve_snapshots("deleting from snapshots", delete_paths);
    starve_snapshots("reading snapshots", read_snapshots);
    free(scene.text);
    pps_entry_free(scene.entry);
    pps_options_free(scene.options);
    file_free(&scene.source);
    file_free(&scene.result);
    return tap_done();
}
