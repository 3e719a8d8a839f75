#include "disk/scan/file_cache.h"

#include "disk/common/descriptor.h"
#include "disk/common/path.h"
#include "util/numbers.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum {
    SALT_SIZE = 32,
    NAME_LENGTH = 2 * sizeof(struct key),
    HALF_NAME = NAME_LENGTH / 2,
    MIN_PADDING = 64, /* tags */
    DAY = 24 * 60 * 60,
    MAX_IDLE_TIME = 90 * DAY,            /* after which a file is removed */
    MAX_IDLE_TIME_OF_FOLLOWED = 8 * DAY, /* once another job has followed its snapshot */
    NANOSECONDS = 1000000000,
    CLOCK_TICK = NANOSECONDS / 100, /* the longest by which a file's times lag behind the clock */
    COARSEST_TIME = 2               /* seconds, on FAT */
};

enum fact_kind {
    FACT_STAMP,
    FACT_STATE,
    FACT_CONTENTS
};

struct fact {
    uint64_t path; /* its hash */
    uint32_t entry;
    bool is_blank; /* it only replaces the earlier facts of its path */
    struct key hash;
};

struct file_cache {
    int folder; /* -1 where there is none */
    int error;  /* that rules out saving */
    struct stat folder_status;
    struct buffer archive; /* its absolute name */
    uint64_t job;
    uint8_t archive_key[crypto_generichash_blake2b_BYTES];
    char name[NAME_LENGTH + 1];   /* of this job's file */
    char loaded[NAME_LENGTH + 1]; /* of the file that was read, or empty */
    uint8_t salt[SALT_SIZE];
    struct digest_secret secret;
    uint8_t tag_key[crypto_shorthash_siphashx24_KEYBYTES];
    ARRAY(struct key) tags;
    struct timespec start;
    bool has_settled;
    ARRAY(struct fact) facts;
    uint32_t entries;
};

/* The folder. */

/* Returns 0 or an errno value. */
static int open_folder(struct file_cache *cache, bool creates)
{
    const char *base = getenv("XDG_CACHE_HOME"), *home = getenv("HOME");
    const bool has_base = base && *base == '/';
    if (!has_base && !(home && *home == '/'))
        return ENOENT;
    char *path;
    if (asprintf(&path, has_base ? "%s/pps" : "%s/.cache/pps", has_base ? base : home) < 0)
        return ENOMEM;
    char *slash = strrchr(path, '/');
    *slash = '\0';
    if (creates)
        mkdir(path, S_IRWXU);
    *slash = '/';
    int error = !creates || mkdir(path, S_IRWXU) == 0 || errno == EEXIST ? 0 : errno;
    const int fd = error ? -1 : open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (!error && (fd < 0 || fstat(fd, &cache->folder_status) != 0))
        error = errno;
    /* Whoever can write there could hide a change from the next snapshot. */
    if (!error && (cache->folder_status.st_uid != geteuid() ||
                   cache->folder_status.st_mode & (S_IWGRP | S_IWOTH)))
        error = EPERM;
    if (!error)
        cache->folder = fd;
    else if (fd >= 0)
        close(fd);
    free(path);
    return error;
}

/* The archive itself may not exist yet, so only its folder is resolved. */
static void name_archive(struct buffer *name, const char *archive)
{
    char *trimmed = strndup(archive, path_trimmed_length(archive));
    char *folder = trimmed ? strndup(trimmed, path_folder_length(trimmed)) : NULL;
    char *resolved = folder ? realpath(*folder ? folder : ".", NULL) : NULL;
    text_keep(name, resolved ? resolved : "");
    text_keep(name, resolved ? path_leaf(trimmed) : archive);
    free(resolved);
    free(folder);
    free(trimmed);
}

struct file_cache *file_cache_new(const char *archive, uint64_t job, bool creates)
{
    struct file_cache *cache = calloc(1, sizeof *cache);
    if (!cache)
        return NULL;
    cache->folder = -1;
    cache->job = job;
    name_archive(&cache->archive, archive);
    cache->error = cache->archive.failed ? ENOMEM : open_folder(cache, creates);
    return cache;
}

void file_cache_free(struct file_cache *cache)
{
    if (!cache)
        return;
    if (cache->folder >= 0)
        close(cache->folder);
    pps_buffer_free(&cache->archive);
    ARRAY_FREE(&cache->tags);
    ARRAY_FREE(&cache->facts);
    sodium_memzero(cache, sizeof *cache);
    free(cache);
}

bool file_cache_is_folder(const struct file_cache *cache, const char *path,
                          const struct stat *status)
{
    return cache->folder >= 0 && S_ISDIR(status->st_mode) &&
           status->st_dev == cache->folder_status.st_dev &&
           status->st_ino == cache->folder_status.st_ino && path_has_leaf(path, "pps");
}

/* Names. */

enum name_half {
    HALF_JOB,
    HALF_STAMP
};

static void spell_half(struct file_cache *cache, enum name_half half, uint64_t value)
{
    const uint64_t fields[] = {half, value};
    uint8_t hash[crypto_generichash_blake2b_BYTES_MIN];
    crypto_generichash_blake2b(hash, sizeof hash, (const uint8_t *)fields, sizeof fields,
                               cache->archive_key, sizeof cache->archive_key);
    sodium_bin2hex(cache->name + (size_t)half * HALF_NAME, HALF_NAME + 1, hash, HALF_NAME / 2);
}

static void visit_files(struct file_cache *cache, void (*visit)(struct file_cache *, const char *))
{
    const int fd = openat(cache->folder, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    DIR *listing = fd < 0 ? NULL : fdopendir(fd);
    for (const struct dirent *item; listing && (item = readdir(listing));)
        if (strspn(item->d_name, "0123456789abcdef") == NAME_LENGTH && !item->d_name[NAME_LENGTH])
            visit(cache, item->d_name);
    if (listing)
        closedir(listing);
    else if (fd >= 0)
        close(fd);
}

/* Facts and their tags. */

static struct key hash_fact(const struct file_cache *cache, enum fact_kind kind, const char *path,
                            const void *value, size_t size)
{
    crypto_generichash_blake2b_state state;
    const uint8_t kind_byte = (uint8_t)kind;
    struct key hash;
    /* The secret is hashed as a prefix, which BLAKE2b allows, and which saves the key's block. */
    crypto_generichash_blake2b_init(&state, NULL, 0, sizeof hash);
    crypto_generichash_blake2b_update(&state, cache->secret.bytes, sizeof cache->secret.bytes);
    crypto_generichash_blake2b_update(&state, &kind_byte, sizeof kind_byte);
    crypto_generichash_blake2b_update(&state, (const uint8_t *)path, strlen(path) + 1);
    crypto_generichash_blake2b_update(&state, value, size);
    crypto_generichash_blake2b_final(&state, (uint8_t *)&hash, sizeof hash);
    return hash;
}

/* Without the device, whose number changes with each mount of a file system's snapshot. */
static struct key hash_state(const struct file_cache *cache, const char *path,
                             const struct stat *status)
{
    const int64_t state[] = {(int64_t)status->st_ino, status->st_size,
                             status->st_mtim.tv_sec,  status->st_mtim.tv_nsec,
                             status->st_ctim.tv_sec,  status->st_ctim.tv_nsec};
    return hash_fact(cache, FACT_STATE, path, state, sizeof state);
}

static void choose_tag_key(struct file_cache *cache, uint64_t stamp)
{
    const struct key key = hash_fact(cache, FACT_STAMP, "", &stamp, sizeof stamp);
    memcpy(cache->tag_key, &key, sizeof cache->tag_key);
}

static struct key tag_of(const struct file_cache *cache, struct key fact)
{
    struct key tag;
    crypto_shorthash_siphashx24((uint8_t *)&tag, (const uint8_t *)&fact, sizeof fact,
                                cache->tag_key);
    return tag;
}

static int compare_tags(const void *a, const void *b)
{
    const struct key *left = a, *right = b;
    return left->low != right->low ? compare_u64(left->low, right->low)
                                   : compare_u64(left->high, right->high);
}

static bool knows(const struct file_cache *cache, struct key fact)
{
    const struct key tag = tag_of(cache, fact);
    return cache->tags.count > 0 &&
           bsearch(&tag, cache->tags.items, cache->tags.count, sizeof tag, compare_tags);
}

bool file_cache_knows_state(const struct file_cache *cache, const char *path,
                            const struct stat *status)
{
    return knows(cache, hash_state(cache, path, status));
}

bool file_cache_knows_contents(const struct file_cache *cache, const char *path, struct key digest)
{
    return knows(cache, hash_fact(cache, FACT_CONTENTS, path, &digest, sizeof digest));
}

/* Loading. */

static void match_stamp(struct file_cache *cache, const char *name)
{
    if (strcmp(name + HALF_NAME, cache->name + HALF_NAME) == 0)
        memcpy(cache->loaded, name, sizeof cache->loaded);
}

/* False where there is no salt to go on with. */
static bool read_file(struct file_cache *cache)
{
    if (cache->folder >= 0)
        visit_files(cache, match_stamp);
    const int fd =
        *cache->loaded ? descriptor_open(cache->folder, cache->loaded, O_RDONLY | O_NOFOLLOW) : -1;
    if (fd < 0)
        return false;
    struct stat status;
    size_t size = 0;
    const bool has_salt = fstat(fd, &status) == 0 && S_ISREG(status.st_mode) &&
                          pps_descriptor_read(fd, cache->salt, SALT_SIZE, &size) == 0 &&
                          size == SALT_SIZE;
    const size_t count = has_salt ? (size_t)status.st_size / sizeof(struct key) : 0;
    if (count > 0 && ARRAY_RESERVE(&cache->tags, count) &&
        pps_descriptor_read(fd, cache->tags.items, count * sizeof(struct key), &size) == 0)
        cache->tags.count = size / sizeof(struct key);
    close(fd);
    return has_salt;
}

void file_cache_load(struct file_cache *cache, const uint8_t archive_secret[PPS_CACHE_SECRET_SIZE],
                     uint64_t stamp, struct digest_secret *secret)
{
    crypto_generichash_blake2b(cache->archive_key, sizeof cache->archive_key, cache->archive.data,
                               cache->archive.size, archive_secret, PPS_CACHE_SECRET_SIZE);
    spell_half(cache, HALF_JOB, cache->job);
    spell_half(cache, HALF_STAMP, stamp);
    if (!read_file(cache))
        randombytes_buf(cache->salt, sizeof cache->salt);
    crypto_generichash_blake2b(cache->secret.bytes, sizeof cache->secret.bytes, cache->salt,
                               sizeof cache->salt, archive_secret, PPS_CACHE_SECRET_SIZE);
    *secret = cache->secret;
    choose_tag_key(cache, stamp);
    clock_gettime(CLOCK_REALTIME, &cache->start);
}

/* The new snapshot. */

/* In nanoseconds, but no more than a few seconds either way. */
static int64_t age_at_start(const struct file_cache *cache, const struct stat *status)
{
    const int64_t start = cache->start.tv_sec, bound = COARSEST_TIME + 1;
    const int64_t changed = status->st_ctim.tv_sec;
    const int64_t seconds = changed < start - bound ? bound
                            : changed > start       ? -1
                                                    : start - changed;
    return seconds * NANOSECONDS + cache->start.tv_nsec - status->st_ctim.tv_nsec;
}

void file_cache_settle(struct file_cache *cache, const struct stat *status)
{
    const int64_t age = age_at_start(cache, status);
    if (!cache->has_settled && age > 0 && age <= CLOCK_TICK)
        cache->has_settled = nanosleep(&(struct timespec){0, CLOCK_TICK}, NULL) == 0;
}

/* A change within the same tick of the file system's clock would leave the times as they are. */
static bool is_settled(const struct file_cache *cache, const struct stat *status)
{
    const int64_t margin = status->st_ctim.tv_nsec == 0 ? (int64_t)COARSEST_TIME * NANOSECONDS
                           : cache->has_settled         ? 0
                                                        : CLOCK_TICK;
    return age_at_start(cache, status) > margin;
}

static void add_fact(struct file_cache *cache, struct fact fact)
{
    if (!cache->error && !ARRAY_PUSH(&cache->facts, fact))
        cache->error = ENOMEM;
}

void file_cache_note(struct file_cache *cache, const char *path, const struct stat *status,
                     const struct key *digest)
{
    struct fact fact = {key_of_text(path).low, cache->entries++,
                        .is_blank = !status || !is_settled(cache, status)};
    if (!fact.is_blank)
        fact.hash = hash_state(cache, path, status);
    add_fact(cache, fact);
    if (digest)
        add_fact(cache,
                 (struct fact){fact.path, fact.entry, false,
                               hash_fact(cache, FACT_CONTENTS, path, digest, sizeof *digest)});
}

/* Saving. */

static int compare_by_path_last_first(const void *a, const void *b)
{
    const struct fact *left = a, *right = b;
    return left->path != right->path ? compare_u64(left->path, right->path)
                                     : compare_u64(right->entry, left->entry);
}

/* False when out of memory. */
static bool make_tags(struct file_cache *cache)
{
    size_t step = MIN_PADDING;
    while (step < cache->facts.count / 8)
        step *= 2;
    const size_t total = (cache->facts.count / step + 1) * step;
    cache->tags.count = 0;
    if (!ARRAY_RESERVE(&cache->tags, total))
        return false;
    ARRAY_SORT(&cache->facts, compare_by_path_last_first);
    const struct fact *facts = cache->facts.items;
    for (size_t i = 0, last = 0; i < cache->facts.count; i++) {
        last = facts[i].path == facts[last].path ? last : i;
        if (!facts[i].is_blank && facts[i].entry == facts[last].entry)
            ARRAY_PUT(&cache->tags, tag_of(cache, facts[i].hash));
    }
    ARRAY_FREE(&cache->facts);
    randombytes_buf(cache->tags.items + cache->tags.count,
                    (total - cache->tags.count) * sizeof(struct key));
    cache->tags.count = total;
    ARRAY_SORT(&cache->tags, compare_tags);
    return true;
}

/* In place and unsynced, since whatever a crash or a second writer leaves confirms nothing false.
 */
static int write_file(const struct file_cache *cache)
{
    const int fd = openat(cache->folder, cache->name,
                          O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC,
                          S_IRUSR | S_IWUSR);
    if (fd < 0)
        return errno;
    int error = pps_descriptor_write(fd, cache->salt, sizeof cache->salt);
    if (!error)
        error = pps_descriptor_write(fd, cache->tags.items, ARRAY_BYTES(&cache->tags));
    return close(fd) == 0 || error ? error : errno;
}

/* A job whose names change each night leaves a file each time, so those must not stay long. */
static void retire_file(struct file_cache *cache, const char *name)
{
    const time_t oldest = cache->start.tv_sec - MAX_IDLE_TIME;
    const struct timespec aged = {.tv_sec = oldest + MAX_IDLE_TIME_OF_FOLLOWED};
    struct stat status;
    if (strncmp(name, cache->name, HALF_NAME) == 0 ||
        (fstatat(cache->folder, name, &status, AT_SYMLINK_NOFOLLOW) == 0 &&
         status.st_mtime < oldest))
        unlinkat(cache->folder, name, 0);
    else if (strcmp(name, cache->loaded) == 0)
        utimensat(cache->folder, name, (struct timespec[]){aged, aged}, AT_SYMLINK_NOFOLLOW);
}

int file_cache_save(struct file_cache *cache, uint64_t stamp)
{
    if (cache->error)
        return cache->error;
    choose_tag_key(cache, stamp);
    spell_half(cache, HALF_STAMP, stamp);
    visit_files(cache, retire_file);
    return make_tags(cache) ? write_file(cache) : ENOMEM;
}
