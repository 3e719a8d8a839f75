#include "cli/archives/check.h"
#include "cli/commands/commands.h"
#include "cli/output/allocate.h"
#include "cli/output/escape.h"
#include "cli/output/message.h"
#include "cli/output/progress.h"
#include "cli/output/quantity.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

struct part {
    uint32_t number, count; /* the number counts from 1 */
};

/* The errors in one archive, as the items of a JSON array. */
struct error_list {
    const char *archive;
    FILE *out;
    char *text;
    size_t size, count;
};

static struct part read_part(const char *text)
{
    if (!text)
        return (struct part){1, 1};
    char *rest = allocated(strdup(text));
    char *first = strsep(&rest, "/");
    uint64_t number, count;
    if (!rest || !parse_count(first, "", &number) || !parse_count(rest, "", &count) ||
        number == 0 || number > count || count > UINT32_MAX)
        fatal(NULL, "--part takes K/N with K from 1 to N, such as 3/7, not '%s'", text);
    free(first);
    return (struct part){(uint32_t)number, (uint32_t)count};
}

static void list_error(void *context, const char *subject, const char *text)
{
    struct error_list *list = context;
    fputs(list->count++ > 0 ? ",{" : "{", list->out);
    if (subject && strcmp(subject, list->archive) != 0)
        print_json_text(list->out, "path", subject);
    else
        fputs("\"path\":null", list->out);
    fputc(',', list->out);
    print_json_text(list->out, "message", text);
    fputc('}', list->out);
}

/* False after a report. */
static bool try_open(struct source *source, const struct arguments *arguments, const char *path)
{
    if (source_try_folder(source, arguments, path))
        return true;
    if (volumes_refuse_other_name(path))
        return false;
    if (source_try_volumes(source, arguments, path, SOURCE_SERIES))
        return true;
    int fd = input_try(path);
    if (fd < 0)
        message_errno(input_name(path), "open", errno);
    return fd >= 0 && source_try(source, arguments, path, fd, SOURCE_SERIES);
}

static bool verify(const struct arguments *arguments, const char *path, struct part part)
{
    struct source source;
    if (!try_open(&source, arguments, path))
        return false;
    bool sound =
        check_archive_part(&source, !arguments->given[OPTION_QUICK], part.number - 1, part.count);
    /* Messages about entries do not say which archive holds them. */
    if (arguments->operands.count > 0) {
        progress_finish(sound);
        if (!sound)
            message(SEVERITY_ERROR, input_name(path), "has failed the check");
        else if (arguments->given[OPTION_VERBOSE])
            message(SEVERITY_NOTE, input_name(path), "is sound");
    }
    source_advise_repair(&source);
    source_close(&source);
    return sound;
}

static void verify_to_json(const struct arguments *arguments, const char *path, struct part part)
{
    struct error_list errors = {.archive = input_name(path)};
    errors.out = allocated(open_memstream(&errors.text, &errors.size));
    message_listen(list_error, &errors);
    const bool sound = verify(arguments, path, part) && errors.count == 0;
    message_listen(NULL, NULL);
    require_memory(!ferror(errors.out) && fclose(errors.out) == 0);
    progress_yield(stdout);
    putchar('{');
    print_json_text(stdout, "archive", path);
    printf(",\"ok\":%s,\"part\":%" PRIu32 ",\"parts\":%" PRIu32 ",\"errors\":[%s]}\n",
           sound ? "true" : "false", part.number, part.count, errors.text);
    free(errors.text);
}

void command_verify(const struct arguments *arguments)
{
    const struct part part = read_part(arguments->value[OPTION_PART]);
    archive_names names = volumes_name_once(arguments->named[0], arguments);
    for (size_t i = 0; i < names.count; i++) {
        if (arguments->given[OPTION_JSON])
            verify_to_json(arguments, names.items[i], part);
        else
            verify(arguments, names.items[i], part);
    }
    ARRAY_FREE(&names);
}
