/* The endings of file names that stand for other formats. */
#ifndef PPS_CLI_ARCHIVES_ENDING_H
#define PPS_CLI_ARCHIVES_ENDING_H

/* For a .pps archive that is written to `path`: tells if that name promises another format. */
void note_foreign_ending(const char *path);

#endif
