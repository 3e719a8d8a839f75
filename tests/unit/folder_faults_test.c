/* Sweeps of faults over a folder archive: each file suffers each kind of damage, and each command
 * is killed at each call to the storage. */
#include "archive/records/parity.h"
#include "support/tap.h"
#include "unit/folder_kit.h"

enum {
    DAY = 24 * 60 * 60,
    START = 1000000000,
    TREES = 3
};

static const struct small_tree trees[TREES] = {
    {{1, 2, 3, 4, 5, 6, 7, 8}}, {{1, 2, 3, 4, 25, 26, 27, 0}}, {{1, 2, 30, 0, 25, 26, 27, 31}}};

/* The first snapshot is dropped, so that the archive has files of every kind. */
struct archive {
    struct bucket bucket;
    pps_options *options;
    char ids[TREES][33];
};

static bool is_not_first(void *context, const pps_snapshot *snapshot)
{
    return strcmp(pps_snapshot_id(snapshot), ((struct archive *)context)->ids[0]) != 0;
}

static void make_archive(struct archive *archive, const char *passphrase, unsigned recovery)
{
    *archive = (struct archive){{.now = START}, .options = folder_options(passphrase)};
    struct host host = {.bucket = &archive->bucket};
    pps_options_set(archive->options, PPS_OPTION_RECOVERY, recovery);
    for (unsigned i = 0; i < TREES; i++)
        tap_require(host_snapshot(&host, archive->options, &trees[i], archive->ids[i]) == PPS_OK,
                    "a snapshot fails");
    tap_require(host_prune(&host, archive->options, is_not_first, archive) == PPS_OK,
                "a prune fails");
}

static void free_archive(struct archive *archive)
{
    pps_options_free(archive->options);
    bucket_free(&archive->bucket);
}

static bool is_whole(struct bucket *bucket, const struct archive *archive)
{
    return bucket_has_tree(bucket, archive->options, archive->ids[1], &trees[1]) &&
           bucket_has_tree(bucket, archive->options, archive->ids[2], &trees[2]);
}

/* Whether the next snapshot is whole, and a prune then leaves a sound archive. */
static bool goes_on(struct bucket *bucket, const struct archive *archive)
{
    struct host host = {.bucket = bucket};
    char id[33];
    bool works = host_snapshot(&host, archive->options, &trees[2], id) == PPS_OK;
    for (unsigned night = 0; night < 2 && works; night++, bucket->now += DAY)
        works = host_keep_only(&host, archive->options, id) == PPS_OK;
    return works && bucket_has_tree(bucket, archive->options, id, &trees[2]) &&
           host_verify(&host, archive->options).count == 0;
}

/* Damage. */

enum damage {
    LOST,
    CUT,
    ZEROED,
    BAD_HEAD,
    BAD_MIDDLE,
    BAD_END,
    BYTE_DROPPED,
    DAMAGES
};

static const char *const damage_names[DAMAGES] = {
    "lost",           "cut short",        "zeroed", "hit in its head", "hit in its middle",
    "hit in its end", "short of one byte"};

static void harm(struct object *object, enum damage damage, const struct host *culprit)
{
    struct buffer *bytes = &object->bytes;
    const size_t middle = bytes->size / 2;
    if (damage == LOST)
        object->remover = culprit;
    else if (damage == CUT)
        bytes->size = middle;
    else if (damage == ZEROED)
        memset(bytes->data, 0, bytes->size);
    else if (damage == BYTE_DROPPED)
        memmove(bytes->data + middle, bytes->data + middle + 1, --bytes->size - middle);
    else
        bytes->data[damage == BAD_HEAD ? 40 : damage == BAD_END ? bytes->size - 9 : middle] ^= 1;
}

/* Only a data file may cost entries, and then a check names them. */
static bool survives(const struct archive *archive, struct bucket *bucket, struct object *object,
                     enum damage damage, bool must_mend)
{
    struct host host = {.bucket = bucket};
    const bool is_data = strncmp(object->name, "data/", 5) == 0;
    harm(object, damage, &host);
    const struct findings findings = host_verify(&host, archive->options);
    if (!is_whole(bucket, archive) && !(is_data && findings.lost_files != 0))
        return false;
    const pps_status repaired = host_repair(&host, archive->options);
    if ((must_mend || !is_data) && !(repaired == PPS_OK && is_whole(bucket, archive) &&
                                     host_verify(&host, archive->options).count == 0))
        return false;
    return (repaired == PPS_ERROR_DAMAGED || is_whole(bucket, archive)) && goes_on(bucket, archive);
}

static void sweep_damage(const char *kind, const char *passphrase, unsigned recovery)
{
    struct archive archive;
    make_archive(&archive, passphrase, recovery);
    for (enum damage damage = 0; damage < DAMAGES; damage++) {
        bool holds = true;
        for (size_t i = 0, count = 1; i < count && holds; i++) {
            struct bucket bucket = {0};
            bucket_copy(&bucket, &archive.bucket);
            count = bucket.objects.count;
            holds = survives(&archive, &bucket, &bucket.objects.items[i], damage,
                             recovery > 0 && damage >= BAD_HEAD);
            if (!holds)
                tap_note("%s", bucket.objects.items[i].name);
            bucket_free(&bucket);
        }
        tap_check(holds, "%s folder goes on, whichever file is %s", kind, damage_names[damage]);
    }
    free_archive(&archive);
}

/* Kills. */

enum command {
    SNAPSHOT,
    PRUNE,
    PROTECT,
    COMMANDS
};

struct mortal {
    struct host host;
    unsigned calls_left;
    bool leaves_part;
};

static void count_call(struct host *host)
{
    struct mortal *mortal = (struct mortal *)host;
    if (mortal->calls_left-- > 0)
        return;
    host->dies_writing = mortal->leaves_part && host->is_creating;
    host->is_dead = !host->dies_writing;
}

static pps_status run(enum command command, struct host *host, struct archive *archive)
{
    if (command == SNAPSHOT)
        return host_snapshot(host, archive->options, &trees[0], NULL);
    if (command == PROTECT)
        return host_protect(host, 5);
    host->bucket->now += DAY;
    return host_keep_only(host, archive->options, archive->ids[2]);
}

static bool survives_kills(struct archive *archive, enum command command, bool leaves_part)
{
    bool holds = true, is_killed = true;
    for (unsigned calls = 0; is_killed && holds; calls++) {
        struct bucket bucket = {0};
        bucket_copy(&bucket, &archive->bucket);
        struct mortal mortal = {{&bucket, .before_call = count_call}, calls, leaves_part};
        const pps_status status = run(command, &mortal.host, archive);
        is_killed = mortal.host.is_dead;
        holds = status == (is_killed ? PPS_ERROR_IO : PPS_OK) &&
                bucket_has_tree(&bucket, archive->options, archive->ids[2], &trees[2]) &&
                host_verify(&(struct host){.bucket = &bucket}, archive->options).count == 0 &&
                goes_on(&bucket, archive);
        if (!holds)
            tap_note("after %u calls, with status %d", calls, status);
        bucket_free(&bucket);
    }
    return holds;
}

static void sweep_kills(void)
{
    static const char *const names[COMMANDS] = {"snapshot", "prune", "protect"};
    struct archive archive;
    make_archive(&archive, "secret", 0);
    for (enum command command = 0; command < (RECOVERY_AVAILABLE ? COMMANDS : PROTECT); command++)
        tap_check(survives_kills(&archive, command, false) &&
                      survives_kills(&archive, command, true),
                  "a %s that is killed at any call leaves a sound folder", names[command]);
    free_archive(&archive);
}

int main(void)
{
    seed_ids(1);
    sweep_damage("a plain", NULL, 0);
    sweep_damage("an encrypted", "secret", 0);
    if (RECOVERY_AVAILABLE)
        sweep_damage("a protected", "secret", 20);
    sweep_kills();
    return tap_done();
}
