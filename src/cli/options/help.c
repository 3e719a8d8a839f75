#include "cli/options/help.h"

#include <ctype.h>

enum {
    SPELLING_WIDTH = 28
};

static const char *const headings[GROUP_COUNT] = {
    [GROUP_COMMAND] = "What to do",    [GROUP_COMPRESSION] = "Compression",
    [GROUP_ENCRYPTION] = "Encryption", [GROUP_CHOOSING] = "Choosing files and members",
    [GROUP_EXCLUDING] = "Leaving out", [GROUP_RENAMING] = "Changing names",
    [GROUP_WRITING] = "Writing files", [GROUP_ATTRIBUTES] = "Owners, modes and times",
    [GROUP_GENERAL] = "General",
};

static void print_overview(FILE *out)
{
    fputs("Usage: pps COMMAND [OPTION...] ARCHIVE [PATH...]\n", out);
    for (enum command command = 0; command < COMMAND_NONE; command++)
        fprintf(out, "  %-9s %s\n", command_table[command].name, command_table[command].summary);
    fputs("Examples:\n"
          "  pps create notes.pps notes/      or, as with tar:  pps -cf notes.pps notes/\n"
          "  pps extract -C out notes.pps                       pps -xf notes.pps -C out\n"
          "For more, see 'pps COMMAND --help' and 'man pps'.\n",
          out);
}

static void print_option(FILE *out, enum option option, enum command command)
{
    const struct option_syntax *syntax = &option_table[option];
    char letter = option_letter(option, command);
    int width = letter ? fprintf(out, "  -%c, ", letter) : fprintf(out, "  ");
    width += fprintf(out, "--%s", syntax->name);
    if (syntax->value)
        width += fprintf(out, syntax->value_optional ? "[=%s]" : "=%s", syntax->value);
    fprintf(out, "%*s  %s\n", SPELLING_WIDTH - width, "", syntax->summary);
}

static void print_group(FILE *out, enum option_group group, enum command command)
{
    bool headed = false;
    for (enum option option = 0; option < OPTION_NONE; option++) {
        if (option_table[option].group != group || !option_applies(option, command))
            continue;
        if (!headed)
            fprintf(out, "\n%s:\n", headings[group]);
        headed = true;
        print_option(out, option, command);
    }
}

void help_print(FILE *out, enum command command)
{
    if (command == COMMAND_NONE) {
        print_overview(out);
        return;
    }
    const struct command_syntax *syntax = &command_table[command];
    fprintf(out, "Usage: pps %s [OPTION...]%s%s\n%c%s.\n", syntax->name,
            *syntax->operands ? " " : "", syntax->operands,
            toupper((unsigned char)syntax->summary[0]), syntax->summary + 1);
    for (enum option_group group = 0; group < GROUP_COUNT; group++)
        print_group(out, group, command);
    fprintf(out, "\nExamples:\n%s", syntax->examples);
}
