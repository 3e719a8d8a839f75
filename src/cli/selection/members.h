/* Which members of an archive the command line names. */
#ifndef PPS_CLI_SELECTION_MEMBERS_H
#define PPS_CLI_SELECTION_MEMBERS_H

#include "cli/options/arguments.h"
#include "disk/common/visit.h"

struct members;

struct members *members_new(const struct arguments *arguments);
void members_free(struct members *members);

/* For commands that work on the disk, where each -C holds for the names after it: calls `work`
 * once for each folder, with its names. */
typedef void (*members_work_fn)(void *context, struct members *members, const char *folder);
void members_by_folder(const struct arguments *arguments, members_work_fn work, void *context);
/* Whether that makes more than one call. */
bool members_have_several_folders(const struct arguments *arguments);

/* Also notes which patterns have matched. */
bool members_match(struct members *members, const char *path);
/* Whether an exclusion matches the path, and so all below it. */
bool members_exclude(const struct members *members, const char *path);
struct selection members_selection(struct members *members);

/* Makes each pattern that has been met as a name, such as "[id].js", mean that name alone. */
void members_prefer_names(struct members *members);
/* `one_tree` is the reader if the command looked at no more than one snapshot, and otherwise null.
 */
void members_report_unmatched(const struct members *members, const pps_reader *one_tree);
void members_report_absent(const char *typed, bool from_snapshot);

#endif
