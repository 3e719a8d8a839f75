/* Gives a file new contents in place, for where no other file can take its name. */
#ifndef PPS_DISK_FILES_OVERWRITE_H
#define PPS_DISK_FILES_OVERWRITE_H

#include <stdbool.h>

/* Copies all of the file `from` over the file `to`, and syncs it. Signals wait meanwhile. Returns
 * 0 or an errno value; after a failure, `spoilt` tells whether the old contents are gone. */
int overwrite_file(int to, int from, bool *spoilt);

#endif
