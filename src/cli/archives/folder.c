#include "cli/archives/folder.h"

#include "archive/api/program.h"
#include "cli/output/allocate.h"
#include "cli/output/message.h"
#include "cli/output/quantity.h"
#include "disk/common/key_map.h"
#include "disk/common/path.h"
#include "util/compiler.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

struct known_folder {
    char *path; /* resolved, if it existed */
    pps_stream *stream, *cache;
};

static ARRAY(struct known_folder) known_folders;

/* Null where the user has no folder for caches. It stays empty until a snapshot has made the one
 * above it, so that a command that only reads leaves nothing on a strange machine. */
static pps_stream *open_cache(const char *path)
{
    const char *base = getenv("XDG_CACHE_HOME"), *home = getenv("HOME");
    if (!(base && *base == '/') && !(home && *home == '/'))
        return NULL;
    const struct key name = key_of_bytes(path, strlen(path), 0);
    char *folder =
        base && *base == '/' ? allocate_printf("%s", base) : allocate_printf("%s/.cache", home);
    char *tables = allocate_printf("%s/pps/tables-%016" PRIx64, folder, name.low);
    pps_stream *cache = allocated(pps_stream_new_local_folder(tables));
    free(tables);
    free(folder);
    return cache;
}

static struct known_folder *find_folder(const char *path)
{
    char *resolved = realpath(path, NULL);
    resolved = resolved ? resolved : allocated(strdup(path));
    for (size_t i = 0; i < known_folders.count; i++) {
        if (strcmp(known_folders.items[i].path, resolved) == 0) {
            free(resolved);
            return &known_folders.items[i];
        }
    }
    require_memory(ARRAY_PUSH(
        &known_folders, (struct known_folder){
                            resolved, .stream = allocated(pps_stream_new_local_folder(resolved))}));
    return ARRAY_LAST(&known_folders);
}

bool is_folder_archive(const char *path)
{
    struct stat status;
    if (*path && path[strlen(path) - 1] == '/')
        return true;
    if (strcmp(path, "-") == 0 || stat(path, &status) != 0 || !S_ISDIR(status.st_mode))
        return false;
    return pps_stream_holds_archive(find_folder(path)->stream);
}

pps_stream *folder_stream(const char *path)
{
    struct known_folder *folder = find_folder(path);
    if (!folder->cache && *folder->path == '/') {
        folder->cache = open_cache(folder->path);
        pps_stream_set_cache(folder->stream, folder->cache);
    }
    return folder->stream;
}

static int stop_listing(void *listing, const char *name, uint64_t size)
{
    (void)listing, (void)size;
    return strcmp(name, "lost+found/") == 0 ? 0 : ENOTEMPTY;
}

bool folder_is_empty(const char *path)
{
    return pps_stream_list(find_folder(path)->stream, stop_listing, NULL) == 0;
}

void folder_require_place(const char *path)
{
    char *trimmed = allocated(strndup(path, path_trimmed_length(path)));
    char *above = allocate_printf("%.*s.", (int)path_folder_length(trimmed), trimmed);
    if (access(above, F_OK) != 0)
        fatal(path, "cannot create: %s", strerror(errno));
    free(above);
    free(trimmed);
}

struct host_name folder_host(const struct arguments *arguments)
{
    struct host_name host = {""};
    const char *given = arguments->value[OPTION_HOST];
    if (given && strlen(given) >= sizeof host.text)
        fatal(NULL, "--host takes a name of at most %zu bytes", sizeof host.text - 1);
    if (given)
        memcpy(host.text, given, strlen(given));
    else if (gethostname(host.text, sizeof host.text - 1) != 0)
        host.text[0] = '\0';
    return host;
}

void folder_set_defaults(struct arguments *arguments)
{
    static const enum option attributes[][2] = {{OPTION_XATTRS, OPTION_NO_XATTRS},
                                                {OPTION_ACLS, OPTION_NO_ACLS}};
    unsigned *given = arguments->given;
    const char *path = arguments->named[0];
    const enum command command = arguments->command;
    if (!path || command == COMMAND_COMPRESS || !is_folder_archive(path)) {
        if (given[OPTION_HOST])
            fatal(path, "--host is only for a folder archive, whose name ends in a slash");
        struct stat status;
        if (command == COMMAND_SNAPSHOT && path && strcmp(path, "-") != 0 &&
            stat(path, &status) == 0 && S_ISDIR(status.st_mode))
            fatal(path,
                  "cannot open for writing: %s; to start a folder archive, name a new or empty "
                  "folder with a slash at its end",
                  strerror(access(path, R_OK) == 0 ? EISDIR : errno));
        return;
    }
    if (command == COMMAND_CREATE || command == COMMAND_APPEND || command == COMMAND_UPDATE ||
        command == COMMAND_IMPORT)
        fatal(path, "is a folder, where the archive's name is expected; 'pps snapshot' makes and "
                    "adds to a folder archive");
    if (given[OPTION_COMPAT])
        fatal(path, "is a folder archive, which the release that --compat names cannot read");
    (void)pps_options_set_host(arguments->options, folder_host(arguments).text);
    if (given[OPTION_GRACE] && pps_options_set(arguments->options, PPS_OPTION_GRACE,
                                               arguments->number[OPTION_GRACE]) != PPS_OK)
        fatal(NULL, "--grace takes at most 136 years");
    for (size_t i = 0; i < COUNT_OF(attributes); i++)
        given[attributes[i][0]] = !given[attributes[i][1]];
}

void folder_report_upkeep(const char *path, const pps_writer *writer)
{
    const struct pps_upkeep *upkeep = pps_writer_upkeep(writer);
    if (upkeep->waiting > 0)
        message(SEVERITY_NOTE, path,
                "%s waits until %s, since another host may still count on it; a prune after that "
                "frees it, and so does one now with --grace=0 beside its rules",
                format_size(upkeep->waiting).text, format_time(upkeep->until, "%F %T").text);
    if (upkeep->misses_snapshot)
        message(SEVERITY_WARNING, path,
                "no space is freed while a snapshot is missing; if it is lost for good, 'pps "
                "repair %s %s' gives up on it",
                path, path);
    if (upkeep->met_damage)
        message(SEVERITY_WARNING, path,
                "a damaged file was left in place; 'pps repair %s %s' deals with it", path, path);
}
