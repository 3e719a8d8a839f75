#include "cli/check.h"
#include "cli/commands.h"

void command_verify(const struct arguments *arguments)
{
    struct source source;
    source_open(&source, arguments, arguments->named[0], SOURCE_ONE_PASS);
    check_archive(&source, !arguments->given[OPTION_QUICK]);
    source_advise_repair(&source);
    source_close(&source);
}
