/* Orders of events among the hosts of a folder archive that are too rare for the simulation. */
#include "archive/records/parity.h"
#include "support/tap.h"
#include "unit/folder_kit.h"

enum {
    HOUR = 60 * 60,
    DAY = 24 * HOUR,
    START = 1000000000
};

static const struct small_tree first_tree = {{1, 2, 3, 4, 5, 6, 7, 8}};
static const struct small_tree second_tree = {{21, 22, 23, 24, 25, 26, 27, 28}};

/* The hosts come first, so that their callbacks can find the rest. */
struct scene {
    struct host ours, other;
    struct bucket bucket;
    pps_options *options;
    char first[33], second[33], third[33];
    bool has_happened;
};

static struct scene *scene_of(struct host *ours)
{
    return (struct scene *)ours;
}

static void take(struct scene *scene, struct host *host, const struct small_tree *tree, char id[33])
{
    scene->bucket.now++;
    tap_require(host_snapshot(host, scene->options, tree, id) == PPS_OK, "a snapshot fails");
}

static void keep_only(struct scene *scene, struct host *host, const char *id)
{
    tap_require(host_keep_only(host, scene->options, id) == PPS_OK, "a prune fails");
}

static bool has_tree(struct scene *scene, const char *id, const struct small_tree *tree)
{
    return bucket_has_tree(&scene->bucket, scene->options, id, tree);
}

static void begin(struct scene *scene)
{
    *scene = (struct scene){{&scene->bucket, .number = 0},
                            {&scene->bucket, .number = 1},
                            {.now = START},
                            .options = folder_options(NULL)};
    take(scene, &scene->ours, &first_tree, scene->first);
}

static void end(struct scene *scene)
{
    pps_options_free(scene->options);
    bucket_free(&scene->bucket);
}

/* The name of the last file whose name starts so, without the number of its copy. */
struct stem {
    char text[64];
};

static struct stem last_stem(const struct scene *scene, const char *prefix)
{
    struct stem stem;
    memcpy(stem.text, bucket_find(&scene->bucket, prefix)->name, sizeof stem.text);
    stem.text[strlen(stem.text) - 1] = '\0';
    return stem;
}

static bool is_copy_of(const struct object *object, const struct stem *stem)
{
    return strncmp(object->name, stem->text, strlen(stem->text)) == 0;
}

static void lose(struct scene *scene, const char *prefix)
{
    for (struct object *object; (object = bucket_find(&scene->bucket, prefix));)
        object->remover = &scene->other;
}

/* Leaves `third` in need of a file whose deadline has passed, as if it had been committed just when
 * the note was written. */
static void commit_beside_a_note(struct scene *scene)
{
    take(scene, &scene->ours, &second_tree, scene->second);
    struct bucket before = {0};
    bucket_copy(&before, &scene->bucket);
    keep_only(scene, &scene->ours, scene->second);
    const size_t shared = before.objects.count;
    take(scene, &(struct host){&before, .number = 1}, &first_tree, scene->third);
    for (size_t i = shared; i < before.objects.count; i++)
        bucket_put(&scene->bucket, NULL, before.objects.items[i].name,
                   before.objects.items[i].bytes.data, before.objects.items[i].bytes.size);
    bucket_free(&before);
    scene->bucket.now += DAY;
}

/* Gives the last snapshot's copies other numbers, once the folder has been listed. */
static void renumber_after_listing(struct host *host)
{
    struct scene *scene = scene_of(host);
    if (scene->has_happened) {
        const struct stem stem = last_stem(scene, "snapshots/");
        for (size_t i = 0; i < scene->bucket.objects.count; i++) {
            struct object *object = &scene->bucket.objects.items[i];
            if (is_copy_of(object, &stem))
                object->name[strlen(stem.text)] += 2;
        }
        host->before_call = NULL;
    }
    scene->has_happened = true;
}

static void test_vanished_snapshot(void)
{
    struct scene scene;
    begin(&scene);
    commit_beside_a_note(&scene);
    scene.ours.before_call = renumber_after_listing;
    keep_only(&scene, &scene.ours, NULL);
    tap_check(has_tree(&scene, scene.third, &first_tree),
              "a prune deletes nothing if a listed snapshot is gone before it is read");
    end(&scene);
}

static void test_protecting_beside_a_prune(void)
{
    if (!RECOVERY_AVAILABLE) {
        tap_skip("a prune that sees only the removals of a protect loses nothing", "needs ISA-L");
        return;
    }
    struct scene scene;
    begin(&scene);
    commit_beside_a_note(&scene);
    const struct stem last = last_stem(&scene, "snapshots/");
    const size_t old_objects = scene.bucket.objects.count;
    tap_require(host_protect(&scene.other, 5) == PPS_OK, "protecting fails");
    for (size_t i = old_objects; i < scene.bucket.objects.count; i++)
        if (is_copy_of(&scene.bucket.objects.items[i], &last))
            scene.bucket.objects.items[i].made_at += HOUR;
    keep_only(&scene, &scene.ours, NULL);
    tap_check(has_tree(&scene, scene.third, &first_tree),
              "a prune that sees only the removals of a protect loses nothing");
    end(&scene);
}

static void test_late_snapshot(void)
{
    struct scene scene;
    begin(&scene);
    const struct stem late = last_stem(&scene, "snapshots/");
    take(&scene, &scene.ours, &second_tree, scene.second);
    scene.other.unseen = late.text;
    pps_options_set(scene.options, PPS_OPTION_GRACE, 0);
    keep_only(&scene, &scene.other, NULL);
    tap_check(has_tree(&scene, scene.first, &first_tree),
              "a prune frees nothing while a snapshot is missing");
    end(&scene);
}

static void test_late_data(void)
{
    struct scene scene;
    begin(&scene);
    take(&scene, &scene.ours, &second_tree, scene.second);
    lose(&scene, last_stem(&scene, "data/").text);
    tap_check(host_keep_only(&scene.ours, scene.options, scene.second) == PPS_ERROR_DAMAGED &&
                  has_tree(&scene, scene.first, &first_tree),
              "no snapshot is dropped for one that lacks bytes");
    tap_check(host_repair(&scene.ours, scene.options) == PPS_ERROR_DAMAGED &&
                  host_keep_only(&scene.ours, scene.options, scene.second) == PPS_OK,
              "unless a repair has given up on those");
    end(&scene);
}

static void test_kept_entry_in_a_retired_file(void)
{
    struct scene scene;
    begin(&scene);
    const struct stem old = last_stem(&scene, "data/");
    struct small_tree tree = first_tree;
    tree.files[0] = 0;
    take(&scene, &scene.ours, &tree, scene.second);
    pps_options_set(scene.options, PPS_OPTION_MAX_UNUSED, 0);
    keep_only(&scene, &scene.other, scene.second);
    /* The next snapshot sees the note, but not the file that replaces the old one. */
    const struct stem replacement = last_stem(&scene, "data/");
    scene.ours.unseen = replacement.text;
    scene.ours.keeps = 0xff;
    take(&scene, &scene.ours, &tree, scene.third);
    lose(&scene, old.text);
    lose(&scene, replacement.text);
    tap_check(has_tree(&scene, scene.third, &tree),
              "a snapshot copies what it carries over out of a retired file");
    end(&scene);
}

/* Just before the note is written, a day passes, and the other host commits. */
static void stall_before_note(struct host *host)
{
    struct scene *scene = scene_of(host);
    if (!host->is_creating || scene->has_happened)
        return;
    scene->has_happened = true;
    scene->bucket.now += DAY;
    take(scene, &scene->other, &first_tree, scene->third);
}

static void test_late_note(void)
{
    struct scene scene;
    begin(&scene);
    take(&scene, &scene.ours, &second_tree, scene.second);
    scene.ours.before_call = stall_before_note;
    keep_only(&scene, &scene.ours, scene.second);
    tap_require(host_repair(&scene.ours, scene.options) == PPS_OK, "a repair fails");
    const struct stem unseen = last_stem(&scene, "snapshots/");
    scene.ours.unseen = unseen.text;
    keep_only(&scene, &scene.ours, NULL);
    tap_check(
        has_tree(&scene, scene.third, &first_tree),
        "a deadline that has passed when its note appears does not count, even after a repair");
    scene.ours.unseen = NULL;
    for (unsigned night = 0; night < 3; night++, scene.bucket.now += DAY)
        keep_only(&scene, &scene.ours, scene.second);
    size_t data_files;
    bucket_size(&scene.bucket, "data/", &data_files);
    tap_check(data_files == 1, "and later prunes free the space all the same");
    end(&scene);
}

static bool misses(struct scene *scene, const struct stem *stem)
{
    scene->other.unseen = stem->text;
    return host_verify(&scene->other, scene->options).missing_snapshots == 1;
}

static bool is_not_second(void *context, const pps_snapshot *snapshot)
{
    return strcmp(pps_snapshot_id(snapshot), ((struct scene *)context)->second) != 0;
}

static void test_every_snapshot_is_named(void)
{
    struct scene scene;
    struct stem stems[4];
    begin(&scene);
    stems[0] = last_stem(&scene, "snapshots/");
    take(&scene, &scene.ours, &first_tree, scene.second);
    stems[1] = last_stem(&scene, "snapshots/");
    scene.other.unseen = stems[1].text;
    take(&scene, &scene.other, &second_tree, NULL);
    stems[2] = last_stem(&scene, "snapshots/");
    take(&scene, &scene.ours, &first_tree, NULL);
    stems[3] = last_stem(&scene, "snapshots/");
    tap_check(misses(&scene, &stems[1]) && misses(&scene, &stems[2]),
              "the loss of either of two snapshots that were taken at once is told");
    tap_require(host_prune(&scene.ours, scene.options, is_not_second, &scene) == PPS_OK,
                "a prune fails");
    tap_check(misses(&scene, &stems[0]) && misses(&scene, &stems[3]),
              "after a prune so is that of any other, even the last");
    end(&scene);
}

static void test_killed_at_the_key(void)
{
    struct scene scene = {{&scene.bucket, .dies_writing = true},
                          {&scene.bucket, .number = 1},
                          {.now = START + 100},
                          .options = folder_options("secret")};
    tap_check(host_snapshot(&scene.ours, scene.options, &first_tree, NULL) == PPS_ERROR_IO &&
                  host_keep_only(&scene.other, scene.options, NULL) == PPS_OK &&
                  host_snapshot(&scene.other, scene.options, &first_tree, NULL) == PPS_OK,
              "a prune does not make a plain archive of one whose key was never finished");
    end(&scene);
}

int main(void)
{
    seed_ids(1);
    test_vanished_snapshot();
    test_protecting_beside_a_prune();
    test_late_snapshot();
    test_late_data();
    test_kept_entry_in_a_retired_file();
    test_late_note();
    test_every_snapshot_is_named();
    test_killed_at_the_key();
    return tap_done();
}
