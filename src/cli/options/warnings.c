#include "cli/options/warnings.h"

#include "cli/options/suggest.h"
#include "disk/common/observer.h"
#include "util/compiler.h"

#include <string.h>

enum {
    EVERY_KIND = (1 << WARNING_COUNT) - 1,
    VERBOSE_KINDS = 1 << WARNING_CACHEDIR | 1 << WARNING_EXISTING_FILE |
                    1 << WARNING_FILE_UNCHANGED | 1 << WARNING_XDEV
};

static const struct {
    const char *name;
    uint32_t kinds; /* none where pps has no such message */
} keywords[] = {
    {"all", EVERY_KIND},
    {"alone-zero-block", 0},
    {"bad-dumpdir", 0},
    {"cachedir", 1 << WARNING_CACHEDIR},
    {"contiguous-cast", 0},
    {"decompress-program", 0},
    {"existing-file", 1 << WARNING_EXISTING_FILE},
    {"failed-read", 1 << WARNING_FAILED_READ},
    {"file-changed", 1 << WARNING_FILE_CHANGED},
    {"file-ignored", 1 << WARNING_FILE_IGNORED},
    {"file-removed", 1 << WARNING_FILE_REMOVED},
    {"file-shrank", 1 << WARNING_FILE_SHRANK},
    {"file-unchanged", 1 << WARNING_FILE_UNCHANGED},
    {"filename-with-nuls", 0},
    {"ignore-archive", 1 << WARNING_IGNORE_ARCHIVE},
    {"ignore-newer", 0},
    {"new-directory", 0},
    {"record-size", 0},
    {"rename-directory", 0},
    {"symlink-cast", 0},
    {"timestamp", 1 << WARNING_TIMESTAMP},
    {"unknown-cast", 0},
    {"unknown-keyword", 1 << WARNING_UNKNOWN_KEYWORD},
    {"xattr-write", 1 << WARNING_XATTR_WRITE},
    {"xdev", 1 << WARNING_XDEV},
};

/* As in tar, a keyword may be cut short. None is the start of another. */
static uint32_t kinds_of(const char *keyword, const char *prefix)
{
    struct suggestion suggestion = {.typed = keyword};
    size_t matches = 0;
    uint32_t kinds = 0;
    for (size_t i = 0; i < COUNT_OF(keywords); i++) {
        suggestion_offer(&suggestion, keywords[i].name);
        if (strncmp(keywords[i].name, keyword, strlen(keyword)) == 0) {
            matches++;
            kinds = keywords[i].kinds;
        }
    }
    if (matches != 1)
        suggestion_fail(&suggestion, "warning", prefix, "see 'man pps'");
    return kinds;
}

uint32_t warnings_read(const struct arguments *arguments)
{
    static const char negation[] = "no-";
    uint32_t shown = arguments->given[OPTION_VERBOSE] ? EVERY_KIND : EVERY_KIND & ~VERBOSE_KINDS;
    const struct token *token;
    for (size_t at = 0; (token = arguments_next(arguments, OPTION_WARNING, &at));) {
        if (strcmp(token->value, "none") == 0)
            shown = 0;
        else if (strncmp(token->value, negation, strlen(negation)) == 0)
            shown &= ~kinds_of(token->value + strlen(negation), negation);
        else
            shown |= kinds_of(token->value, "");
    }
    return shown;
}
