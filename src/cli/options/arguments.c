#include "cli/options/arguments.h"

#include "cli/output/allocate.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

size_t unpadded_length(const char *text)
{
    size_t length = strlen(text);
    while (length > 0 && strchr(" \t", text[length - 1]))
        length--;
    return length;
}

const struct token *arguments_next(const struct arguments *arguments, enum option option,
                                   size_t *cursor)
{
    while (arguments->given[option] && *cursor < arguments->tokens.list.count) {
        const struct token *token = &arguments->tokens.list.items[(*cursor)++];
        if (token->option == option)
            return token;
    }
    return NULL;
}

uint64_t operands_size(const struct arguments *arguments)
{
    uint64_t total = 0;
    for (size_t i = 0; i < arguments->operands.count; i++) {
        struct stat status;
        if (stat(arguments->operands.items[i].text, &status) != 0 || !S_ISREG(status.st_mode))
            return 0;
        total += (uint64_t)status.st_size;
    }
    return total;
}

void follow_folder(char **folder, const char *step)
{
    char *from = *folder;
    *folder =
        !from || *step == '/' ? allocated(strdup(step)) : allocate_printf("%s/%s", from, step);
    free(from);
}
