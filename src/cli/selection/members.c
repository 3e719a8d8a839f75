#include "cli/selection/members.h"

#include "cli/options/code_page.h"
#include "cli/options/date_option.h"
#include "cli/options/pattern.h"
#include "cli/output/allocate.h"
#include "cli/output/message.h"
#include "disk/common/entry_access.h"
#include "util/array.h"

#include <stdlib.h>
#include <string.h>

struct member_name {
    const char *typed;
    bool met_as_name;
    bool met_as_pattern;
};

struct wildcard {
    char *pattern;
    size_t member;
};

struct members {
    bool everything;
    bool below; /* a folder's name includes what is in it */
    bool deleting;
    bool dated;
    struct age_limit age_limit;
    ARRAY(struct member_name) names;
    struct key_map by_name; /* to an index into `names`, plus 1 */
    ARRAY(struct wildcard) wildcards;
    struct exclusions exclusions;
};

static void add_member(struct members *members, const char *typed, bool wildcards)
{
    struct span name = path_essence(typed);
    if (!*typed)
        fatal(NULL, "an empty string names no member");
    if (name_get(&members->by_name, name))
        return;
    if (wildcards && pattern_prepare(typed)) {
        char *pattern = allocated(strndup(name.text, name.length));
        require_memory(
            ARRAY_PUSH(&members->wildcards, (struct wildcard){pattern, members->names.count}));
    }
    require_memory(ARRAY_PUSH(&members->names, (struct member_name){.typed = typed}));
    name_put(&members->by_name, name, members->names.count);
}

/* Takes the names among the operands from `first` up to `end`, and all the exclusions. */
static struct members *members_of_range(const struct arguments *arguments, size_t first, size_t end)
{
    struct members *members = allocated(calloc(1, sizeof *members));
    members->deleting = arguments->command == COMMAND_DELETE;
    members->dated = arguments->given[OPTION_NEWER] || arguments->given[OPTION_NEWER_MTIME];
    members->age_limit = date_option_age_limit(arguments);
    members->everything = !arguments_have_names(arguments);
    members->below = !arguments->given[OPTION_NO_RECURSION];
    for (size_t i = 0; i < arguments->operands.count; i++) {
        const struct operand *operand = &arguments->operands.items[i];
        if (operand->kind == OPERAND_EXCLUSION)
            exclusions_add(&members->exclusions, operand->text, operand->wildcards);
        else if (operand->kind == OPERAND_NAME && i >= first && i < end)
            add_member(members, operand->text, operand->wildcards);
    }
    return members;
}

struct members *members_new(const struct arguments *arguments)
{
    return members_of_range(arguments, 0, arguments->operands.count);
}

void members_free(struct members *members)
{
    for (size_t i = 0; i < members->wildcards.count; i++)
        free(members->wildcards.items[i].pattern);
    ARRAY_FREE(&members->wildcards);
    ARRAY_FREE(&members->names);
    key_map_free(&members->by_name);
    exclusions_free(&members->exclusions);
    free(members);
}

/* Where the operands that share a folder with the one at `first` end: at a -C that lies between
 * names. One after the last name thus holds for the names before it. */
static size_t folder_group_end(const struct arguments *arguments, size_t first)
{
    size_t after_name = first;
    bool changed = false;
    for (size_t i = first; i < arguments->operands.count; i++) {
        enum operand_kind kind = arguments->operands.items[i].kind;
        if (kind == OPERAND_NAME && changed)
            return after_name;
        if (kind == OPERAND_NAME)
            after_name = i + 1;
        else if (kind == OPERAND_FOLDER && after_name > first)
            changed = true;
    }
    return arguments->operands.count;
}

bool members_have_several_folders(const struct arguments *arguments)
{
    return folder_group_end(arguments, 0) < arguments->operands.count;
}

void members_by_folder(const struct arguments *arguments, members_work_fn work, void *context)
{
    char *folder = NULL;
    size_t first = 0;
    do {
        size_t end = folder_group_end(arguments, first);
        for (size_t i = first; i < end; i++)
            if (arguments->operands.items[i].kind == OPERAND_FOLDER)
                follow_folder(&folder, arguments->operands.items[i].text);
        struct members *members = members_of_range(arguments, first, end);
        work(context, members, folder ? folder : ".");
        members_free(members);
        first = end;
    } while (first < arguments->operands.count);
    free(folder);
}

static bool match_name(struct members *members, const char *name, size_t length)
{
    size_t place = name_get(&members->by_name, (struct span){name, length});
    if (place)
        members->names.items[place - 1].met_as_name = true;
    return place;
}

bool members_match(struct members *members, const char *path)
{
    struct span name = path_essence(path);
    bool matched = members->everything || match_name(members, name.text, name.length);
    if (members->below && !members->everything)
        for (size_t length = 0; length < name.length; length++)
            if (length == 0 || name.text[length] == '/')
                matched |= match_name(members, name.text, length);
    for (size_t i = 0; i < members->wildcards.count; i++) {
        struct member_name *member = &members->names.items[members->wildcards.items[i].member];
        if (!(matched && member->met_as_pattern) &&
            pattern_matches_member(members->wildcards.items[i].pattern, path, members->below))
            matched = member->met_as_pattern = true;
    }
    return matched && !exclusions_match(&members->exclusions, path);
}

bool members_exclude(const struct members *members, const char *path)
{
    return exclusions_match(&members->exclusions, path);
}

static bool select_member(void *context, const pps_entry *entry)
{
    struct members *members = context;
    struct timespec mtime = {(time_t)pps_entry_number(entry, PPS_NUMBER_MTIME),
                             (long)pps_entry_number(entry, PPS_NUMBER_MTIME_NANOSECONDS)};
    return members_match(members, entry_path(entry)) &&
           age_is_within(&members->age_limit, mtime, mtime);
}

struct selection members_selection(struct members *members)
{
    bool unfiltered = members->everything && !members->dated &&
                      key_map_is_empty(&members->exclusions.names) &&
                      members->exclusions.patterns.count == 0;
    return (struct selection){unfiltered ? NULL : select_member, members};
}

void members_prefer_names(struct members *members)
{
    size_t kept = 0;
    for (size_t i = 0; i < members->wildcards.count; i++) {
        struct wildcard wildcard = members->wildcards.items[i];
        if (members->names.items[wildcard.member].met_as_name)
            free(wildcard.pattern);
        else
            members->wildcards.items[kept++] = wildcard;
    }
    members->wildcards.count = kept;
}

void members_report_absent(const char *typed, bool from_snapshot)
{
    message(SEVERITY_ERROR, typed, "not found in %s",
            from_snapshot
                ? "this snapshot; 'pps history ARCHIVE PATH' lists those in which it changed"
                : "the archive");
}

void members_report_unmatched(const struct members *members, const pps_reader *one_tree)
{
    for (size_t i = 0; i < members->names.count; i++)
        if (!members->names.items[i].met_as_name && !members->names.items[i].met_as_pattern)
            members_report_absent(members->names.items[i].typed,
                                  one_tree && pps_reader_snapshot(one_tree, 0));
    /* An error keeps delete from removing what was meant to stay. */
    code_page_report(members->deleting ? SEVERITY_ERROR : SEVERITY_WARNING);
}
