/* Folder archives on the command line: which names mean one, and the stream for each. */
#ifndef PPS_CLI_ARCHIVES_FOLDER_H
#define PPS_CLI_ARCHIVES_FOLDER_H

#include "cli/options/arguments.h"

/* Whether the name ends in a slash, or is that of a folder archive that exists. */
bool is_folder_archive(const char *path);
/* All names of one folder give the same stream, which lasts until the program ends. */
pps_stream *folder_stream(const char *path);
bool folder_is_empty(const char *path);
/* Ends the program, before any work is done, where the folder above is missing. */
void folder_require_place(const char *path);

struct host_name {
    char text[256];
};

/* That of --host, or else the machine's. */
struct host_name folder_host(const struct arguments *arguments);
/* Turns on what is the default where the command's archive is a folder. */
void folder_set_defaults(struct arguments *arguments);
/* After a prune or a deletion: tells what waits for the grace period, and of any damage. */
void folder_report_upkeep(const char *path, const pps_writer *writer);

#endif
