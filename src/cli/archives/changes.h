/* In which snapshots the chosen members changed. */
#ifndef PPS_CLI_ARCHIVES_CHANGES_H
#define PPS_CLI_ARCHIVES_CHANGES_H

#include "cli/archives/source.h"
#include "disk/common/visit.h"

enum change {
    CHANGE_NONE,
    CHANGE_ADDED,   /* the snapshot before had none of them */
    CHANGE_CHANGED, /* some were added, changed or deleted */
    CHANGE_DELETED  /* none is left */
};

/* One for each of the `count` snapshots of the source, whose reader must be new. The caller frees
 * the result. Ends the program where it fails. */
enum change *changes_find(struct source *source, size_t count, struct selection selection);

#endif
