#include "cli/options/suggest.h"

#include "cli/output/message.h"

#include <ctype.h>
#include <string.h>

enum {
    LONG_WORD = 8,       /* from this length on, a word may hold two typos */
    MAX_WORD_LENGTH = 32 /* longer than any name of ours */
};

static size_t least(size_t a, size_t b)
{
    return a < b ? a : b;
}

static bool alike(char a, char b)
{
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* Insertions, deletions, changes and swaps of neighbours that turn one word into the other. */
static size_t edit_distance(const char *a, size_t a_length, const char *b, size_t b_length)
{
    size_t costs[MAX_WORD_LENGTH + 1][MAX_WORD_LENGTH + 1] = {{0}};
    for (size_t i = 0; i <= a_length; i++) {
        for (size_t j = 0; j <= b_length; j++) {
            size_t cost = i + j;
            if (i > 0 && j > 0)
                cost = least(least(costs[i - 1][j], costs[i][j - 1]) + 1,
                             costs[i - 1][j - 1] + !alike(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && alike(a[i - 1], b[j - 2]) && alike(a[i - 2], b[j - 1]))
                cost = least(cost, costs[i - 2][j - 2] + 1);
            costs[i][j] = cost;
        }
    }
    return costs[a_length][b_length];
}

static bool is_negative(const char *word)
{
    return alike(word[0], 'n') && alike(word[1], 'o');
}

/* Typos are rare at a word's start, and opposites differ just there: include and exclude,
 * compress and decompress. A swap is allowed, and in a long word the loss of the first letter. */
static bool start_alike(const char *typed, const char *candidate)
{
    return alike(typed[0], candidate[0]) ||
           (alike(typed[0], candidate[1]) && alike(typed[1], candidate[0])) ||
           (strlen(typed) >= LONG_WORD / 2 && strcmp(typed, candidate + 1) == 0);
}

void suggestion_offer(struct suggestion *suggestion, const char *candidate)
{
    const char *typed = suggestion->typed;
    size_t typed_length = strlen(typed);
    size_t length = strlen(candidate);
    if (typed_length == 0 || typed_length > MAX_WORD_LENGTH || length > MAX_WORD_LENGTH ||
        !start_alike(typed, candidate) || is_negative(typed) != is_negative(candidate))
        return;

    /* In half edits, so that an abbreviation ranks between one typo and two. */
    size_t cost = 2 * edit_distance(typed, typed_length, candidate, length);
    if (typed_length > 1 && strncmp(typed, candidate, typed_length) == 0)
        cost = least(cost, 3);
    else if (cost > (typed_length < LONG_WORD ? 2 : 4))
        return;
    if (!suggestion->best || cost < suggestion->cost)
        *suggestion = (struct suggestion){.typed = typed, .best = candidate, .cost = cost};
    else if (cost == suggestion->cost && strcmp(candidate, suggestion->best) != 0)
        suggestion->tied = true;
}

const char *suggestion_best(const struct suggestion *suggestion)
{
    return suggestion->tied ? NULL : suggestion->best;
}

void suggestion_fail(const struct suggestion *suggestion, const char *kind, const char *prefix,
                     const char *advice)
{
    if (suggestion_best(suggestion))
        fatal(NULL, "unknown %s '%s%s'; did you mean '%s%s'?", kind, prefix, suggestion->typed,
              prefix, suggestion->best);
    fatal(NULL, "unknown %s '%s%s'; %s", kind, prefix, suggestion->typed, advice);
}
