#include "cli/output/message.h"

#include "cli/output/cleanup.h"
#include "cli/output/escape.h"
#include "cli/output/progress.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

static enum exit_status exit_status;
static bool notes_silenced;
static message_listener listener;
static void *listener_context;

void message_listen(message_listener listen, void *context)
{
    listener = listen;
    listener_context = context;
}

void message_silence_notes(void)
{
    notes_silenced = true;
}

void message_raise_status(enum exit_status status)
{
    if (status > exit_status)
        exit_status = status;
}

void message_count(enum severity severity)
{
    if (severity != SEVERITY_NOTE)
        message_raise_status(severity == SEVERITY_ERROR ? EXIT_STATUS_FAILURE
                                                        : EXIT_STATUS_WARNINGS);
}

enum exit_status message_exit_status(void)
{
    return exit_status;
}

/* Allocates nothing, so that it can say that memory has run out. */
__attribute__((format(printf, 3, 0))) static void
print_message(enum severity severity, const char *subject, const char *format, va_list values)
{
    char text[8192];
    vsnprintf(text, sizeof text, format, values);

    progress_erase();
    fflush(stdout); /* keeps the order where both go to one place */
    fputs(severity == SEVERITY_WARNING ? "pps: warning: " : "pps: ", stderr);
    if (subject) {
        print_escaped(stderr, subject);
        fputs(": ", stderr);
    }
    print_escaped(stderr, text);
    fputc('\n', stderr);
    if (listener && severity == SEVERITY_ERROR)
        listener(listener_context, subject, text);
}

void message(enum severity severity, const char *subject, const char *format, ...)
{
    if (severity == SEVERITY_NOTE && notes_silenced)
        return;
    message_count(severity);
    va_list values;
    va_start(values, format);
    print_message(severity, subject, format, values);
    va_end(values);
}

void message_insist(const char *subject, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    print_message(SEVERITY_NOTE, subject, format, values);
    va_end(values);
}

void message_errno(const char *subject, const char *action, int error)
{
    message(SEVERITY_ERROR, subject, "cannot %s: %s", action, strerror(error));
}

void fatal(const char *subject, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    print_message(SEVERITY_ERROR, subject, format, values);
    va_end(values);
    give_up();
}

void give_up(void)
{
    cleanup_before_exit();
    /* Not exit(), whose handlers would run beside the library's threads. */
    _Exit(EXIT_STATUS_FAILURE);
}

void fatal_out_of_memory(void)
{
    listener = NULL;
    fatal(NULL, "out of memory");
}
