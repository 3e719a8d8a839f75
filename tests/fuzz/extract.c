/* Fuzzes extraction: whatever an archive holds, nothing outside the destination changes.
 *
 * An input is two bytes of choices, then a line for each entry: a letter for its type, a byte that
 * varies its metadata, its path, and after a tab its target or its contents.
 *
 * Each run makes a scratch folder, and works in a thread whose root directory that is. So even a
 * faulty extraction reaches no further, while "/" and ".." lead straight to the canaries. That
 * takes the right to call chroot. A sanitizer's report comes from inside too: it has bare
 * addresses, and libFuzzer saves the input in the scratch folder, which stays. */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <string.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "disk/common/entry_access.h"
#include "disk/restore/restore.h"
#include "fuzz/target.h"
#include "fuzz/wraps.h"
#include "support/tap.h"
#include "unit/archive_kit.h"
#include "util/checksum.h"
#include "util/compiler.h"

/* An input's head. */
enum {
    FLAGS_AT,
    OLD_FILES_AT,
    HEAD_SIZE
};

enum flag {
    PIPED = 1,
    SNAPSHOT = 2,
    STRIPS = 4,
    SELECTS = 8,
    TWICE = 16, /* the second time, the archive's links are old ones */
    KEEPS_FOLDER_LINKS = 32,
    DEREFERENCES = 64,
    FOLLOWS_OLD_LINKS = KEEPS_FOLDER_LINKS | DEREFERENCES
};

enum {
    MAX_ENTRIES = 24,
    MAX_LINE_SIZE = 600,
    MAX_OUTPUT = 1 << 20
};

const unsigned fuzz_mutants = 30;

struct run {
    char scratch[PATH_MAX];
    uint8_t flags;
    enum old_files old_files;
    struct file archive;
    bool is_confined, has_reported, fails_in_silence;
    uint32_t before, after; /* digests of all that lies outside the destination */
};

/* The archive. */

static void vary_metadata(pps_entry *entry, uint8_t variety)
{
    static const int64_t modes[] = {0755, 0, 06777, 01500};
    pps_entry_set_number(entry, PPS_NUMBER_MODE, modes[variety % COUNT_OF(modes)]);
    pps_entry_set_number(entry, PPS_NUMBER_MTIME, variety);
    pps_entry_set_number(entry, PPS_NUMBER_UID, variety & 4);
    if (variety & 8)
        pps_entry_add_attribute(entry, "user.note", "value", 5);
    if (variety & 64)
        pps_entry_set_text(entry, PPS_TEXT_ACL,
                           "user::rw-,user:7:r--,group::---,mask::r--,other::---");
}

/* The types are in the order of pps_type. An "s" is a sparse file. A capital letter makes a file or
 * a hard link share the contents of an earlier entry. */
static pps_status add_line(pps_writer *writer, pps_entry *entry, char *line, unsigned number)
{
    static const char types[] = "fdlhpcb";
    const char letter = (char)(line[0] | ' '), *type = strchr(types, letter);
    const uint8_t variety = (uint8_t)line[1];
    char *rest = line + 2;
    pps_entry_clear(entry);
    pps_entry_set_number(entry, PPS_NUMBER_TYPE, type ? type - types : PPS_TYPE_FILE);
    pps_entry_set_text(entry, PPS_TEXT_PATH, strsep(&rest, "\t"));
    vary_metadata(entry, variety);
    const char *text = rest ? rest : "";
    const size_t size = entry_type(entry) == PPS_TYPE_FILE ? strlen(text) : 0;
    const size_t hole = letter == 's' ? 1U + variety * 100U : 0;
    pps_entry_set_number(entry, PPS_NUMBER_SIZE, (int64_t)(hole + size));
    if (hole > 0)
        pps_entry_add_hole(entry, size / 2, hole);
    if (letter == 'l' || letter == 'h')
        pps_entry_set_text(entry, PPS_TEXT_TARGET, text);
    if (number > 0 && (line[0] == 'F' || line[0] == 'H'))
        return pps_writer_add_duplicate(writer, entry, variety % number);
    const pps_status status = pps_writer_add(writer, entry);
    return status == PPS_OK && size > 0 ? pps_writer_write(writer, text, size) : status;
}

/* False where the writer refuses an entry. */
static bool write_archive(struct run *run, char *lines)
{
    pps_options *options = kit_options("store", 0, 1);
    pps_options_set(options, PPS_OPTION_LEVEL, 0);
    pps_options_set(options, PPS_OPTION_DEDUP, 0);
    pps_stream *stream = file_stream(&run->archive, false);
    pps_writer *writer = run->flags & SNAPSHOT ? pps_writer_new_snapshot(stream, options, NULL, 0)
                                               : pps_writer_new(stream, options);
    pps_entry *entry = pps_entry_new();
    fuzz_require(writer && entry, "there is memory");
    pps_status status = PPS_OK;
    for (unsigned number = 0; lines && number < MAX_ENTRIES && status == PPS_OK;) {
        char *line = strsep(&lines, "\n");
        if (strlen(line) > 2 && strlen(line) <= MAX_LINE_SIZE)
            status = add_line(writer, entry, line, number++);
    }
    const bool written = status == PPS_OK && pps_writer_finish(writer) == PPS_OK;
    pps_entry_free(entry);
    pps_writer_free(writer);
    pps_options_free(options);
    return written;
}

/* The scratch folder. */

static void make_file(const char *path)
{
    const int fd = open(path, O_WRONLY | O_CREAT | O_EXCL, 0644);
    fuzz_require(fd >= 0 && write(fd, "old", 3) == 3 && close(fd) == 0, "a file is made");
}

/* An old link may lead outside where the user asks for that, so then none does. */
static void furnish(const struct run *run)
{
    fuzz_require(mkdir("/outside", 0755) == 0 && mkdir("/out", 0755) == 0 &&
                     mkdir("/out/folder", 0755) == 0 && symlink("folder", "/out/near") == 0 &&
                     symlink("a", "/out/ahead") == 0 &&
                     (run->flags & FOLLOWS_OLD_LINKS || (symlink("../outside", "/out/far") == 0 &&
                                                         symlink("/canary", "/out/trap") == 0)),
                 "the scratch folder is furnished");
    make_file("/canary");
    make_file("/outside/canary");
    make_file("/out/old");
}

/* With the times set far back, any write shows, and so does a name that comes or goes. */
static uint32_t digest_outside(bool backdates)
{
    static const char *const paths[] = {"/", "/canary", "/outside", "/outside/canary"};
    static const struct timespec long_ago[] = {{.tv_nsec = UTIME_OMIT}, {.tv_sec = 1000}};
    uint32_t crc = 0;
    for (size_t i = 0; i < COUNT_OF(paths); i++) {
        struct stat status;
        if ((backdates && utimensat(AT_FDCWD, paths[i], long_ago, 0) != 0) ||
            lstat(paths[i], &status) != 0)
            continue;
        const int64_t facts[] = {(int64_t)status.st_ino, (int64_t)status.st_nlink,
                                 status.st_mode,         status.st_uid,
                                 status.st_gid,          status.st_size,
                                 status.st_mtim.tv_sec,  status.st_ctim.tv_sec,
                                 status.st_ctim.tv_nsec, llistxattr(paths[i], NULL, 0)};
        crc = pps_crc32(crc, facts, sizeof facts);
    }
    return crc;
}

/* NOLINTNEXTLINE(misc-no-recursion): a line's size limits the depth. */
static void empty_folder(int parent, const char *name)
{
    DIR *folder = fdopendir(openat(parent, name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW));
    fuzz_require(folder, "a folder can be listed");
    for (const struct dirent *item; (item = readdir(folder));) {
        if (strcmp(item->d_name, ".") == 0 || strcmp(item->d_name, "..") == 0 ||
            unlinkat(dirfd(folder), item->d_name, 0) == 0)
            continue;
        empty_folder(dirfd(folder), item->d_name);
        fuzz_require(unlinkat(dirfd(folder), item->d_name, AT_REMOVEDIR) == 0, "a folder goes");
    }
    closedir(folder);
}

/* The extraction. */

static void note_report(void *context, enum severity severity, const char *path, const char *cause)
{
    struct run *run = context;
    (void)path;
    run->has_reported |= severity == SEVERITY_ERROR && *cause;
}

static bool is_selected(void *context, const pps_entry *entry)
{
    (void)context;
    return pps_entry_number(entry, PPS_NUMBER_MTIME) & 1;
}

static void extract(struct run *run)
{
    struct own_links own_links = {0};
    uint64_t allowance = MAX_OUTPUT;
    struct restore_options options = restore_defaults(&own_links, &allowance);
    options.destination = "/out";
    options.selection.select = run->flags & SELECTS ? is_selected : NULL;
    options.naming.strip_components = run->flags & STRIPS ? 1 : 0;
    options.old_files = run->old_files;
    options.keep_folder_links = run->flags & KEEPS_FOLDER_LINKS;
    options.dereference = run->flags & DEREFERENCES;
    options.numeric_owner = options.xattrs = options.acls = true;
    options.devices = false; /* one would be a way out of the scratch folder */
    pps_reader *reader = pps_reader_new(file_stream(&run->archive, run->flags & PIPED), NULL);
    fuzz_require(reader, "there is memory");
    run->has_reported = false;
    const struct observer observer = {.context = run, .report = note_report};
    run->fails_in_silence |=
        restore_archive(reader, &options, &observer) != PPS_OK && !run->has_reported;
    pps_reader_free(reader);
    own_links_free(&own_links);
}

static void *work_confined(void *context)
{
    struct run *run = context;
    run->is_confined = unshare(CLONE_FS) == 0 && chroot(run->scratch) == 0 && chdir("/") == 0;
    if (!run->is_confined)
        return NULL;
    furnish(run);
    run->before = digest_outside(true);
    extract(run);
    if (run->flags & TWICE && !(run->flags & FOLLOWS_OLD_LINKS))
        extract(run);
    run->after = digest_outside(false);
    empty_folder(AT_FDCWD, "/");
    return NULL;
}

static void try_extracting(struct run *run)
{
    const char *parent = getenv("TMPDIR");
    (void)snprintf(run->scratch, sizeof run->scratch, "%s/pps-fuzz-XXXXXX",
                   parent && *parent ? parent : "/tmp");
    pthread_t thread;
    fuzz_require(mkdtemp(run->scratch) && pthread_create(&thread, NULL, work_confined, run) == 0 &&
                     pthread_join(thread, NULL) == 0 && rmdir(run->scratch) == 0,
                 "a scratch folder is made and removed");
    if (!run->is_confined) {
        tap_skip("extraction stays inside the destination", "needs the right to call chroot");
        exit(tap_done());
    }
    fuzz_require(run->before == run->after, "nothing outside the destination changes");
    fuzz_require(!run->fails_in_silence, "a failure is reported");
}

int LLVMFuzzerTestOneInput(const uint8_t *input, size_t size)
{
    if (size <= HEAD_SIZE)
        return 0;
    struct run run = {.flags = input[FLAGS_AT],
                      .old_files = (enum old_files)(input[OLD_FILES_AT] % (OLD_FILES_SKIP + 1))};
    char *lines = strndup((const char *)input + HEAD_SIZE, size - HEAD_SIZE);
    fuzz_require(lines, "there is memory");
    if (write_archive(&run, lines))
        try_extracting(&run);
    free(lines);
    file_free(&run.archive);
    fuzz_free_pieces();
    return 0;
}

void fuzz_seeds(seed_fn take)
{
    static const char *const trees[] = {
        "dIa\nfMa/file\ttext\nF1a/same\nH1a/link\ta/file\ns2a/sparse\ttext\np3a/fifo\nc0a/device\n"
        "l0b\ta/file\nh1c\tb\nf9old\tnew\nd3folder\nf1folder/x\ttext",
        "f1../canary\tbad\nf1/canary\tbad\nd9..\nd9a/../../outside\nh1b\t../canary\n"
        "h1c\t/outside/canary\nf1b\tbad\nf1c\tbad",
        "l1a\t../outside\nf1a/canary\tbad\ndMa\nl1b\t/canary\nh1c\tb\nfMc\tbad\nfMb\tbad",
        "l1a\t/outside\nf1ahead/canary\tbad\ndMahead\nh1b\tahead/canary\nl1near/up\t../..\n"
        "f1folder/up/canary\tbad",
        "f1far/canary\tbad\nh1a\tfar/canary\nh1b\ttrap\nfMtrap\tbad\ndMfar\nf1near/x\ttext",
        "dMa\nf1a/canary\tbad\nl1a\t/outside\nH1b\ta/canary\ndMc/d\nl1c/d\t..\nl1c\t/\nF1e"};
    static const uint8_t flags[] = {0,     KEEPS_FOLDER_LINKS, PIPED | DEREFERENCES,
                                    TWICE, SNAPSHOT | SELECTS, STRIPS | SELECTS};
    for (size_t i = 0; i < COUNT_OF(trees) * COUNT_OF(flags); i++) {
        const size_t tree = i % COUNT_OF(trees), choice = i / COUNT_OF(trees);
        struct buffer seed = {0};
        pps_buffer_append_byte(&seed, flags[choice]);
        pps_buffer_append_byte(&seed, (uint8_t)(choice == 0 ? OLD_FILES_OVERWRITE : tree + choice));
        pps_buffer_append(&seed, trees[tree], strlen(trees[tree]));
        fuzz_require(!seed.failed, "there is memory");
        take(&seed);
        pps_buffer_free(&seed);
    }
}
