/* Lines of lists that are not UTF-8. They are taken as the bytes they are, since a file may have
 * such a name; but more often an editor saved the list in a code page, and the user must
 * be told. */
#ifndef PPS_CLI_OPTIONS_CODE_PAGE_H
#define PPS_CLI_OPTIONS_CODE_PAGE_H

#include "disk/common/observer.h"

/* Notes the line if it is not UTF-8. Neither text is copied. */
void code_page_note_line(const char *list, const char *line, bool is_exclusion);
/* To be told of each path that exclusions are tried on. */
void code_page_note_path(const char *path);
/* Reports each exclusion that matched nothing though a name differs from it only beyond ASCII; and,
 * where something else has gone wrong, a list of names as a likely cause. Forgets the lines. */
void code_page_report(enum severity severity);

#endif
