#include "cli/help.h"

#include <ctype.h>
#include <string.h>

enum {
    PAGE_WIDTH = 80,
    SPELLING_MAX = 48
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

/* Such as "-C, --directory=DIR", with `joint` after the letter. */
static void spell(char spelling[SPELLING_MAX], const struct option_syntax *option,
                  const char *joint)
{
    int used =
        option->letter ? snprintf(spelling, SPELLING_MAX, "-%c%s", option->letter, joint) : 0;
    snprintf(spelling + used, SPELLING_MAX - (size_t)used, "--%s%s%s", option->name,
             option->value ? "=" : "", option->value ? option->value : "");
}

static bool is_featured(enum option option, enum command command)
{
    return option_table[option].featured & COMMAND_BIT(command);
}

static void print_featured_options(FILE *out, enum command command)
{
    for (enum option option = 0; option < OPTION_NONE; option++) {
        if (!option_applies(option, command) || !is_featured(option, command))
            continue;
        char spelling[SPELLING_MAX];
        spell(spelling, &option_table[option], ", ");
        fprintf(out, "  %-26s %s\n", spelling, option_table[option].summary);
    }
}

static void print_other_options(FILE *out, enum command command)
{
    static const char heading[] = "Also (see 'man pps'):";
    size_t column = strlen(heading);
    fputs(heading, out);
    for (enum option option = 0; option < OPTION_NONE; option++) {
        if (!option_applies(option, command) || is_featured(option, command))
            continue;
        char spelling[SPELLING_MAX];
        spell(spelling, &option_table[option], "/");
        size_t width = 1 + strlen(spelling);
        if (column + width >= PAGE_WIDTH) {
            fputs("\n ", out);
            column = 1;
        }
        fprintf(out, " %s", spelling);
        column += width;
    }
    fputc('\n', out);
}

void help_print(FILE *out, enum command command)
{
    if (command == COMMAND_NONE) {
        print_overview(out);
        return;
    }
    const struct command_syntax *syntax = &command_table[command];
    fprintf(out, "Usage: pps %s [OPTION...]%s%s\n%c%s.\n\n", syntax->name,
            *syntax->operands ? " " : "", syntax->operands,
            toupper((unsigned char)syntax->summary[0]), syntax->summary + 1);
    print_featured_options(out, command);
    print_other_options(out, command);
    fprintf(out, "\nExamples:\n%s", syntax->examples);
}
