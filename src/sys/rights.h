/* Changing modes, and the right to. */
#ifndef PPS_SYS_RIGHTS_H
#define PPS_SYS_RIGHTS_H

#include "sys/file_ref.h"

#include <sys/types.h>

/* Never follows a symbolic link, and needs no /proc. Returns 0 or an errno value. */
int sys_change_mode(const struct file_ref *file, mode_t mode);

/* Whether the process may treat every file as its own, as with CAP_FOWNER. */
bool sys_overrides_owners(void);

#endif
