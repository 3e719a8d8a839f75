#include "cli/commands/commands.h"

typedef void command_function(const struct arguments *arguments);

static command_function *const FUNCTIONS[COMMAND_NONE] = {
    [COMMAND_CREATE] = command_create,     [COMMAND_LIST] = command_list,
    [COMMAND_EXTRACT] = command_extract,   [COMMAND_VERIFY] = command_verify,
    [COMMAND_CAT] = command_cat,           [COMMAND_INFO] = command_info,
    [COMMAND_GREP] = command_grep,         [COMMAND_MOUNT] = command_mount,
    [COMMAND_DIFF] = command_diff,         [COMMAND_APPEND] = command_append,
    [COMMAND_UPDATE] = command_update,     [COMMAND_DELETE] = command_delete,
    [COMMAND_MERGE] = command_merge,       [COMMAND_SNAPSHOT] = command_snapshot,
    [COMMAND_HISTORY] = command_history,   [COMMAND_PRUNE] = command_prune,
    [COMMAND_SUM] = command_sum,           [COMMAND_REPACK] = command_repack,
    [COMMAND_COMPRESS] = command_compress, [COMMAND_IMPORT] = command_import,
    [COMMAND_EXPORT] = command_export,     [COMMAND_PROTECT] = command_protect,
    [COMMAND_REPAIR] = command_repair,     [COMMAND_REKEY] = command_rekey,
    [COMMAND_METHODS] = command_methods,   [COMMAND_ANALYZE] = command_analyze,
};

void commands_run(const struct arguments *arguments)
{
    FUNCTIONS[arguments->command](arguments);
}
