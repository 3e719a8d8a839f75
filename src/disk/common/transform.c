#include "disk/common/transform.h"

#include "util/buffer.h"

#include <ctype.h>
#include <regex.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    EVERY_SCOPE = TRANSFORM_NAME | TRANSFORM_SYMLINK | TRANSFORM_HARD_LINK,
    MAX_GROUPS = 10 /* \0 to \9 */
};

struct substitution {
    struct substitution *next;
    regex_t pattern;
    char *replacement;
    char delimiter;
    unsigned scopes;
    unsigned long first_match; /* the matches before it stay as they are */
    bool global;
};

struct transform {
    struct substitution *first;
    struct substitution **end;
    unsigned default_scopes;
};

struct transform *transform_new(void)
{
    struct transform *transform = malloc(sizeof *transform);
    if (transform)
        *transform = (struct transform){.end = &transform->first, .default_scopes = EVERY_SCOPE};
    return transform;
}

void transform_free(struct transform *transform)
{
    for (struct substitution *next, *item = transform ? transform->first : NULL; item;
         item = next) {
        next = item->next;
        regfree(&item->pattern);
        free(item->replacement);
        free(item);
    }
    free(transform);
}

/* The parsers return where they stopped, or null with the problem filled in. */
static const char *refuse(struct transform_problem *problem, const char *cause)
{
    snprintf(problem->text, sizeof problem->text, "%s", cause);
    return NULL;
}

static const char *refuse_flag(struct transform_problem *problem, char flag)
{
    snprintf(problem->text, sizeof problem->text, "unknown flag '%c'", flag);
    return NULL;
}

static bool read_scope(char flag, unsigned *scopes)
{
    static const char letters[] = "rsh"; /* in the order of the scopes' bits */
    const char *letter = strchr(letters, tolower((unsigned char)flag));
    if (!letter)
        return false;
    unsigned scope = 1U << (letter - letters);
    *scopes = flag == *letter ? *scopes | scope : *scopes & ~scope;
    return true;
}

static const char *read_default_scopes(struct transform *transform, const char *text,
                                       struct transform_problem *problem)
{
    for (transform->default_scopes = 0; *text && *text != ';'; text++)
        if (!read_scope(*text, &transform->default_scopes))
            return refuse_flag(problem, *text);
    return text;
}

static const char *read_flags(struct substitution *item, int *syntax, const char *text,
                              struct transform_problem *problem)
{
    for (; *text && *text != ';'; text++) {
        if (*text == 'g') {
            item->global = true;
        } else if (*text == 'i' || *text == 'x') {
            *syntax |= *text == 'i' ? REG_ICASE : REG_EXTENDED;
        } else if (isdigit((unsigned char)*text)) {
            char *end;
            item->first_match = strtoul(text, &end, 10);
            text = end - 1;
        } else if (!read_scope(*text, &item->scopes)) {
            return refuse_flag(problem, *text);
        }
    }
    return text;
}

/* The next delimiter that no backslash precedes, or null. */
static const char *find_delimiter(const char *text, char delimiter)
{
    for (; *text && *text != delimiter; text++)
        text += text[0] == '\\' && text[1];
    return *text ? text : NULL;
}

static bool groups_exist(const struct substitution *item)
{
    for (const char *text = item->replacement; (text = strchr(text, '\\')); text += 2)
        if (isdigit((unsigned char)text[1]) && (size_t)(text[1] - '0') > item->pattern.re_nsub)
            return false;
    return true;
}

/* Takes the pattern and the replacement from between the three delimiters. */
static bool compile(struct substitution *item, const char *const delimiters[3], int syntax,
                    struct transform_problem *problem)
{
    char *pattern = strndup(delimiters[0] + 1, (size_t)(delimiters[1] - delimiters[0] - 1));
    item->replacement = strndup(delimiters[1] + 1, (size_t)(delimiters[2] - delimiters[1] - 1));
    int error =
        pattern && item->replacement ? regcomp(&item->pattern, pattern, syntax) : REG_ESPACE;
    free(pattern);
    if (error) {
        regerror(error, &item->pattern, problem->text, sizeof problem->text);
        free(item->replacement);
    }
    return !error;
}

static const char *read_substitution(struct transform *transform, const char *text,
                                     struct transform_problem *problem)
{
    if (text[0] != 's' || !text[1])
        return refuse(problem, "an expression has the form s/PATTERN/REPLACEMENT/FLAGS");
    const char *delimiters[3] = {text + 1};
    for (size_t i = 1; i < 3; i++) {
        delimiters[i] = find_delimiter(delimiters[i - 1] + 1, text[1]);
        if (!delimiters[i])
            return refuse(problem, "a delimiter is missing, as in s/PATTERN/REPLACEMENT/");
    }
    struct substitution *item = malloc(sizeof *item);
    if (!item)
        return refuse(problem, "out of memory");
    *item = (struct substitution){.delimiter = text[1], .scopes = transform->default_scopes};
    int syntax = 0;
    const char *end = read_flags(item, &syntax, delimiters[2] + 1, problem);
    if (!end || !compile(item, delimiters, syntax, problem)) {
        free(item);
        return NULL;
    }
    *transform->end = item;
    transform->end = &item->next;
    return groups_exist(item) ? end
                              : refuse(problem, "it refers to a group that the pattern lacks");
}

bool transform_add(struct transform *transform, const char *expressions,
                   struct transform_problem *problem)
{
    static const char prefix[] = "flags=";
    for (const char *text = expressions; *text; text += *text == ';') {
        text = strncmp(text, prefix, strlen(prefix)) == 0
                   ? read_default_scopes(transform, text + strlen(prefix), problem)
                   : read_substitution(transform, text, problem);
        if (!text)
            return false;
    }
    return true;
}

/* The letters of the escapes that are in force, or 0. */
struct letter_case {
    char lasting; /* L or U */
    char once;    /* l or u */
};

static void append_in_case(struct buffer *out, const char *text, size_t size,
                           struct letter_case *letter_case)
{
    for (size_t i = 0; i < size; i++) {
        int escape = tolower(letter_case->once ? letter_case->once : letter_case->lasting);
        int byte = (unsigned char)text[i];
        pps_buffer_append_byte(out, (uint8_t)(escape == 'l'   ? tolower(byte)
                                              : escape == 'u' ? toupper(byte)
                                                              : byte));
        letter_case->once = 0;
    }
}

static void append_group(struct buffer *out, const char *text, regmatch_t group,
                         struct letter_case *letter_case)
{
    if (group.rm_so >= 0)
        append_in_case(out, text + group.rm_so, (size_t)(group.rm_eo - group.rm_so), letter_case);
}

static void append_replacement(struct buffer *out, const struct substitution *item,
                               const char *text, const regmatch_t groups[MAX_GROUPS])
{
    static const char escapes[] = "abfnrtv\\&";
    static const char meanings[] = "\a\b\f\n\r\t\v\\&";
    struct letter_case letter_case = {0};
    for (const char *next = item->replacement; *next; next++) {
        if (*next == '&')
            append_group(out, text, groups[0], &letter_case);
        else if (*next != '\\' || *++next == item->delimiter)
            append_in_case(out, next, 1, &letter_case);
        else if (isdigit((unsigned char)*next))
            append_group(out, text, groups[*next - '0'], &letter_case);
        else if (strchr("LUE", *next))
            letter_case.lasting = *next;
        else if (strchr("lu", *next))
            letter_case.once = *next;
        else if (strchr(escapes, *next))
            append_in_case(out, &meanings[strchr(escapes, *next) - escapes], 1, &letter_case);
        else
            append_in_case(out, next - 1, 2, &letter_case);
    }
}

static char *substitute(const struct substitution *item, const char *text)
{
    struct buffer out = {0};
    const char *copied = text;
    unsigned long count = 0;
    int result = 0;
    for (const char *from = text; *text;) {
        regmatch_t groups[MAX_GROUPS];
        result = regexec(&item->pattern, from, MAX_GROUPS, groups, from > text ? REG_NOTBOL : 0);
        if (result != 0)
            break;
        const char *start = from + groups[0].rm_so;
        const char *end = from + groups[0].rm_eo;
        /* As in sed, an empty match straight after another match is skipped. */
        if (end > copied || count == 0) {
            bool replaced = ++count >= item->first_match;
            pps_buffer_append(&out, copied, (size_t)((replaced ? start : end) - copied));
            copied = end;
            if (replaced)
                append_replacement(&out, item, from, groups);
            if (replaced && !item->global)
                break;
        }
        if (!*end)
            break;
        int character = start == end ? mblen(end, strlen(end)) : 0;
        from = end + abs(character); /* -1, for a stray byte, moves on by one */
    }
    pps_buffer_append(&out, copied, strlen(copied) + 1);
    if (out.failed || result == REG_ESPACE) {
        pps_buffer_free(&out);
        return NULL;
    }
    return (char *)out.data;
}

char *transform_apply(const struct transform *transform, enum transform_scope scope,
                      const char *text)
{
    char *result = strdup(text);
    const struct substitution *item = transform ? transform->first : NULL;
    for (; item && result; item = item->next) {
        if (item->scopes & scope) {
            char *before = result;
            result = substitute(item, before);
            free(before);
        }
    }
    return result;
}
