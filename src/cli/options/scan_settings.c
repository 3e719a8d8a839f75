#include "cli/options/scan_settings.h"

#include "cli/options/date_option.h"
#include "cli/output/allocate.h"
#include "cli/output/message.h"
#include "cli/output/quantity.h"
#include "disk/common/path.h"
#include "disk/metadata/mode_change.h"

#include <stdlib.h>
#include <string.h>

bool scan_settings_source_date(int64_t *date)
{
    const char *text = getenv("SOURCE_DATE_EPOCH");
    uint64_t seconds;
    if (!text || !*text)
        return false;
    if (!parse_count(text, "", &seconds) || seconds > INT64_MAX)
        fatal(NULL, "SOURCE_DATE_EPOCH must be a number of seconds, not '%s'", text);
    *date = (int64_t)seconds;
    return true;
}

static void read_time(const struct arguments *arguments, struct overrides *overrides)
{
    int64_t date;
    if (arguments->given[OPTION_MTIME]) {
        overrides->time_rule = arguments->given[OPTION_CLAMP_MTIME] ? TIME_CLAMP : TIME_SET;
        overrides->time = date_option(arguments, OPTION_MTIME);
    } else if (arguments->given[OPTION_REPRODUCIBLE] && scan_settings_source_date(&date)) {
        overrides->time_rule = TIME_CLAMP;
        overrides->time.tv_sec = (time_t)date;
    }
}

static void read_mode(const char *change, struct overrides *overrides)
{
    mode_t trial = S_IFREG;
    if (!mode_change_apply(change, 0, &trial))
        fatal(NULL, "--mode: '%s' is no mode; write it as for chmod, like 644 or go-w,a+rX",
              change);
    overrides->mode = change;
    overrides->umask = umask(0);
    umask(overrides->umask);
}

/* The digits, where the text is a number with or without a plus sign; or else null. */
static const char *digits_of(const char *text)
{
    text += *text == '+';
    return *text && !text[strspn(text, "0123456789")] ? text : NULL;
}

static int64_t look_up_owner(enum owner_kind kind, const char *name)
{
    struct owners owners = {0};
    int64_t id = owners_id(&owners, kind, name, PPS_UNKNOWN);
    owners_free(&owners);
    return id;
}

/* As in GNU tar, a name that is unknown here is stored with each file's own number. */
static void read_owner(const struct arguments *arguments, enum option option, enum owner_kind kind,
                       struct owner_override *owner, char **name)
{
    const char *text = arguments->value[option], *colon = strchr(text, ':');
    const char *digits = digits_of(colon ? colon + 1 : text);
    uint64_t number = 0;
    if ((colon || digits) && (!digits || !parse_count(digits, "", &number) || number >= UINT32_MAX))
        fatal(NULL, "--%s: '%s' has no valid ID; write NAME, ID or NAME:ID",
              option_table[option].name, text);
    int64_t id = digits ? (int64_t)number : look_up_owner(kind, text);
    if (id != PPS_UNKNOWN)
        *owner = (struct owner_override){.has_id = true, .id = (uint32_t)id};
    bool has_name = colon ? colon > text : !digits;
    if (has_name && !arguments->given[OPTION_NUMERIC_OWNER])
        owner->name = *name = allocated(strndup(text, strcspn(text, ":")));
}

struct overrides scan_settings_overrides(const struct arguments *arguments,
                                         char *owner_names[OWNER_KINDS])
{
    struct overrides overrides = {0};
    read_time(arguments, &overrides);
    if (arguments->given[OPTION_MODE])
        read_mode(arguments->value[OPTION_MODE], &overrides);
    for (enum owner_kind kind = OWNER_USER; kind < OWNER_KINDS; kind++) {
        enum option option = kind == OWNER_USER ? OPTION_OWNER : OPTION_GROUP;
        overrides.owners[kind].has_id = arguments->given[OPTION_REPRODUCIBLE];
        if (arguments->given[option])
            read_owner(arguments, option, kind, &overrides.owners[kind], &owner_names[kind]);
    }
    return overrides;
}

static enum scan_sort read_sort(const struct arguments *arguments)
{
    const char *order = arguments->value[OPTION_SORT];
    if (!order || strcmp(order, "name") == 0)
        return SORT_NAME;
    if (strcmp(order, "inode") != 0 && strcmp(order, "none") != 0)
        fatal(NULL, "--sort takes none, name or inode, not '%s'", order);
    if (arguments->given[OPTION_REPRODUCIBLE])
        fatal(NULL, "--sort=%s depends on the file system, which --reproducible rules out", order);
    return strcmp(order, "inode") == 0 ? SORT_INODE : SORT_NONE;
}

/* A FIFO that is the only path leaves the archive without data. Otherwise, a list such as find's
 * means the FIFO itself, and a plain archive keeps tar's exit status. */
static enum fifo_report choose_fifo_report(const struct arguments *arguments)
{
    if (arguments->name_count == 1)
        return FIFO_WARNING;
    if (arguments->given[OPTION_FILES_FROM])
        return FIFO_SILENT;
    return arguments->command == COMMAND_SNAPSHOT ? FIFO_WARNING : FIFO_NOTE;
}

struct scan_options scan_settings_read(const struct arguments *arguments,
                                       char *owner_names[OWNER_KINDS])
{
    const unsigned *given = arguments->given;
    const char *methods = arguments->value[OPTION_METHOD];
    bool only_stores = methods && strcmp(methods, "store") == 0;
    return (struct scan_options){
        .follow_links = given[OPTION_DEREFERENCE],
        .one_file_system = given[OPTION_ONE_FILE_SYSTEM],
        .numeric_owner = given[OPTION_NUMERIC_OWNER] || given[OPTION_REPRODUCIBLE],
        .xattrs = given[OPTION_XATTRS],
        .acls = given[OPTION_ACLS],
        .split_hard_links = given[OPTION_HARD_DEREFERENCE],
        .ignore_failed_read = given[OPTION_IGNORE_FAILED_READ],
        .removable = given[OPTION_REMOVE_FILES],
        .for_snapshot = arguments->command == COMMAND_SNAPSHOT,
        .trust_mtime = given[OPTION_TRUST_MTIME] && !given[OPTION_REMOVE_FILES],
        .named_fifos = choose_fifo_report(arguments),
        .sort = read_sort(arguments),
        .sort_paths = given[OPTION_REPRODUCIBLE],
        .group_similar = !given[OPTION_SORT] && !given[OPTION_NO_SOLID] && !only_stores,
        .by_name_alone = arguments->is_unmodelled,
        .age_limit = date_option_age_limit(arguments),
        .overrides = scan_settings_overrides(arguments, owner_names),
        .transform = arguments->transform,
        .show_transformed_names = given[OPTION_SHOW_TRANSFORMED_NAMES],
    };
}

static enum tag_effect effect_of(enum option option)
{
    if (option == OPTION_EXCLUDE_CACHES_ALL || option == OPTION_EXCLUDE_TAG_ALL)
        return TAG_KEEPS_NOTHING;
    if (option == OPTION_EXCLUDE_CACHES_UNDER || option == OPTION_EXCLUDE_TAG_UNDER)
        return TAG_KEEPS_FOLDER;
    return TAG_KEEPS_TAG;
}

struct exclusion_tag scan_settings_tag(const struct operand *operand)
{
    const char *name = operand->text;
    if (!name)
        return tag_for_caches(effect_of(operand->option));
    if (path_unsafe_length(name) > 0 || strcmp(path_leaf(name), ".") == 0)
        fatal(NULL, "--%s takes the name of a file within a folder, not '%s'",
              option_table[operand->option].name, name);
    return (struct exclusion_tag){.name = name, .effect = effect_of(operand->option)};
}
