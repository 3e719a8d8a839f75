#include "cli/gather.h"

#include "cli/allocate.h"
#include "cli/message.h"
#include "cli/progress.h"
#include "cli/quantity.h"
#include "cli/resources.h"
#include "cli/settings.h"
#include "disk/entry.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static bool is_excluded(void *context, const char *path)
{
    const struct gathering *gathering = context;
    return exclusions_match(&gathering->exclusions, path);
}

static bool is_newer(void *context, const pps_entry *entry)
{
    const struct gathering *gathering = context;
    const struct catalogue_item *stored = catalogue_find(gathering->present, entry_path(entry));
    int64_t mtime = pps_entry_number(entry, PPS_NUMBER_MTIME);
    if (!stored || mtime != stored->mtime)
        return !stored || mtime > stored->mtime;
    return pps_entry_number(entry, PPS_NUMBER_MTIME_NANOSECONDS) > stored->mtime_nanoseconds;
}

static void read_source_date(struct walk_options *options)
{
    const char *text = getenv("SOURCE_DATE_EPOCH");
    uint64_t seconds;
    if (!text || !*text)
        return;
    if (!parse_count(text, "", &seconds) || seconds > INT64_MAX)
        fatal(NULL, "SOURCE_DATE_EPOCH must be a number of seconds, not '%s'", text);
    options->clamp_times = true;
    options->latest_time = (int64_t)seconds;
}

static struct walk_options options_for(struct gathering *gathering,
                                       const struct arguments *arguments)
{
    const unsigned *given = arguments->given;
    const char *methods = arguments->value[OPTION_METHOD];
    struct walk_options options = {
        .follow_links = given[OPTION_DEREFERENCE],
        .one_file_system = given[OPTION_ONE_FILE_SYSTEM],
        .numeric_owner = given[OPTION_NUMERIC_OWNER],
        .xattrs = given[OPTION_XATTRS],
        .acls = given[OPTION_ACLS],
        .reproducible = given[OPTION_REPRODUCIBLE],
        .group_similar = !given[OPTION_NO_SOLID] && !(methods && strcmp(methods, "store") == 0),
        .context = gathering,
        .excluded = is_excluded,
        .wanted = gathering->present ? is_newer : NULL,
    };
    if (options.reproducible)
        read_source_date(&options);
    return options;
}

/* Blanks at the end of a listed name count only where a file has them. */
static pps_status add_path(struct walk *walk, const char *folder, const struct operand *operand)
{
    size_t length = unpadded_length(operand->text);
    if (!operand->from_line || !operand->text[length])
        return walk_add(walk, operand->text);
    char *path = folder ? allocated(strdup(folder)) : NULL;
    follow_folder(&path, operand->text);
    struct stat padded;
    bool exists = lstat(path, &padded) == 0;
    free(path);

    char *name = allocated(strndup(operand->text, length));
    pps_status status = walk_add(walk, exists ? operand->text : name);
    free(name);
    return status;
}

/* As in GNU tar, -C, exclusions and --no-recursion hold for the paths after them. After the last
 * path, where tar rejects them, the last two hold for all. */
static pps_status walk_operands(struct gathering *gathering, const struct arguments *arguments)
{
    bool wildcards = !arguments->given[OPTION_NO_WILDCARDS];
    size_t end = arguments->operand_count;
    for (; end > 0 && arguments->operands[end - 1].kind != OPERAND_NAME; end--) {
        const struct operand *operand = &arguments->operands[end - 1];
        if (operand->kind == OPERAND_EXCLUSION)
            exclusions_add(&gathering->exclusions, operand->text, wildcards);
        else if (operand->kind == OPERAND_NO_RECURSION)
            walk_stop_recursion(gathering->walk);
        else if (arguments->name_count > 0)
            fatal(NULL, "-C %s has no effect: it must come before the paths that it is for",
                  operand->text);
    }

    pps_status status = PPS_OK;
    char *folder = NULL;
    for (size_t i = 0; i < end && status == PPS_OK; i++) {
        const struct operand *operand = &arguments->operands[i];
        if (operand->kind == OPERAND_EXCLUSION) {
            exclusions_add(&gathering->exclusions, operand->text, wildcards);
        } else if (operand->kind == OPERAND_NO_RECURSION) {
            walk_stop_recursion(gathering->walk);
        } else if (operand->kind == OPERAND_FOLDER) {
            follow_folder(&folder, operand->text);
            status = walk_change_folder(gathering->walk, operand->text);
        } else {
            status = add_path(gathering->walk, folder, operand);
        }
    }
    free(folder);
    return status;
}

bool gather(struct gathering *gathering, const struct reporter *reporter, const char *path, int fd,
            const struct catalogue *present)
{
    const struct arguments *arguments = reporter->arguments;
    *gathering = (struct gathering){.present = present};
    struct walk_options options = options_for(gathering, arguments);
    struct walk *walk = gathering->walk = allocated(walk_new(&options, &reporter->observer));
    walk_avoid_descriptor(walk, fd);
    if (!is_standard_stream(path))
        walk_avoid_path(walk, path);
    if (walk_operands(gathering, arguments) != PPS_OK ||
        walk_prepare(walk, arguments->options) != PPS_OK)
        return false;
    /* The list of files has taken its share of any limit on address space. */
    if (!arguments->given[OPTION_MEMORY])
        settings_set(arguments->options, PPS_OPTION_MEMORY, resources_memory());
    progress_start(reporter->archive, true,
                   (struct progress_total){.contents = walk_total_size(walk)});
    return true;
}

void gathering_free(struct gathering *gathering)
{
    walk_free(gathering->walk);
    exclusions_free(&gathering->exclusions);
}
