#include "cli/options/code_page.h"

#include "cli/output/allocate.h"
#include "cli/output/escape.h"
#include "cli/output/message.h"
#include "util/array.h"

#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

struct suspect {
    const char *list;
    const char *line;
    char *outline; /* the line with a star for all that is not ASCII */
    char *missed;  /* the first UTF-8 name that fits the outline */
    bool matched;
};

static const char advice[] = "convert the list to UTF-8, as with 'iconv -f CP1252 -t UTF-8'";

static ARRAY(struct suspect) exclusions;
static struct suspect first_name;

static bool is_ascii(char byte)
{
    return (unsigned char)byte < 0x80;
}

static char *outline_of(const char *line)
{
    char *outline = allocated(strdup(line));
    char *end = outline;
    for (const char *next = line; *next; next++) {
        /* In the code pages of East Asia, a character's second byte may look like a letter. */
        bool beyond = !is_ascii(*next) || (next > line && !is_ascii(next[-1]) && *next >= '@');
        if (!beyond)
            *end++ = *next;
        else if (end == outline || end[-1] != '*')
            *end++ = '*';
    }
    *end = '\0';
    return outline;
}

void code_page_note_line(const char *list, const char *line, bool is_exclusion)
{
    if (is_utf8(line))
        return;
    if (is_exclusion) {
        require_memory(
            ARRAY_PUSH(&exclusions,
                       (struct suspect){.list = list, .line = line, .outline = outline_of(line)}));
    } else if (!first_name.line) {
        first_name = (struct suspect){.list = list, .line = line};
    }
}

/* Tries the pattern at the start of each component, up to the last that is not plain ASCII. */
static bool matches(const char *pattern, const char *path)
{
    const char *last = path + strlen(path);
    while (last > path && is_ascii(last[-1]))
        last--;
    for (const char *start = path; start < last; start++)
        if ((start == path || start[-1] == '/') && fnmatch(pattern, start, FNM_LEADING_DIR) == 0)
            return true;
    return false;
}

void code_page_note_path(const char *path)
{
    for (size_t i = 0; i < exclusions.count; i++) {
        struct suspect *suspect = &exclusions.items[i];
        suspect->matched = suspect->matched || matches(suspect->line, path);
        if (!suspect->missed && matches(suspect->outline, path) && is_utf8(path))
            suspect->missed = allocated(strdup(path));
    }
}

void code_page_report(enum severity severity)
{
    if (first_name.line && message_exit_status() != EXIT_STATUS_SUCCESS)
        message_insist(first_name.list, "'%s' is not UTF-8; if the names are, %s", first_name.line,
                       advice);
    for (size_t i = 0; i < exclusions.count; i++) {
        struct suspect *suspect = &exclusions.items[i];
        if (suspect->missed && !suspect->matched)
            message(severity, suspect->list, "'%s' is not UTF-8, and does not exclude '%s'; %s",
                    suspect->line, suspect->missed, advice);
        free(suspect->outline);
        free(suspect->missed);
    }
    ARRAY_FREE(&exclusions);
    first_name.line = NULL;
}
