#include "cli/commands/commands.h"

#include <stdio.h>

void command_methods(const struct arguments *arguments)
{
    (void)arguments;
    for (size_t i = 0; pps_method_name(i); i++)
        printf("%-11s %s\n", pps_method_name(i), pps_method_summary(i));
}
