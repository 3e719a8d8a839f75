#include "cli/output/cleanup.h"

#include "cli/output/progress.h"
#include "cli/output/secret_prompt.h"
#include "disk/files/lock_file.h"
#include "disk/files/temporary.h"
#include "disk/files/undo_log.h"

/* The terminal comes last, since writing to it can block. */
void cleanup_before_exit(void)
{
    undo_log_roll_back();
    temporary_remove_all();
    lock_file_remove();
    secret_prompt_restore_terminal();
    progress_erase();
}
