#include "cli/archives/growth.h"
#include "cli/commands/commands.h"

void command_create(const struct arguments *arguments)
{
    growth_create(arguments, growth_plain_writer);
}
