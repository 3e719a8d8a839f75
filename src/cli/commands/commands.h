/* One function for each row of the table of commands. */
#ifndef PPS_CLI_COMMANDS_COMMANDS_H
#define PPS_CLI_COMMANDS_COMMANDS_H

#include "cli/options/arguments.h"

/* Calls the function of the command that the arguments name. */
void commands_run(const struct arguments *arguments);

void command_create(const struct arguments *arguments);
void command_list(const struct arguments *arguments);
void command_extract(const struct arguments *arguments);
void command_verify(const struct arguments *arguments);
void command_cat(const struct arguments *arguments);
void command_grep(const struct arguments *arguments);
void command_mount(const struct arguments *arguments);
void command_info(const struct arguments *arguments);
void command_diff(const struct arguments *arguments);
void command_sum(const struct arguments *arguments);
void command_append(const struct arguments *arguments);
void command_update(const struct arguments *arguments);
void command_delete(const struct arguments *arguments);
void command_merge(const struct arguments *arguments);
void command_snapshot(const struct arguments *arguments);
void command_history(const struct arguments *arguments);
void command_prune(const struct arguments *arguments);
void command_repack(const struct arguments *arguments);
void command_compress(const struct arguments *arguments);
void command_import(const struct arguments *arguments);
void command_export(const struct arguments *arguments);
void command_protect(const struct arguments *arguments);
void command_repair(const struct arguments *arguments);
void command_rekey(const struct arguments *arguments);
void command_methods(const struct arguments *arguments);
void command_analyze(const struct arguments *arguments);

#endif
