/* Messages on standard error, and the exit status that they add up to. Their text is escaped. */
#ifndef PPS_CLI_OUTPUT_MESSAGE_H
#define PPS_CLI_OUTPUT_MESSAGE_H

#include "disk/common/observer.h"

enum exit_status {
    EXIT_STATUS_SUCCESS,
    EXIT_STATUS_WARNINGS,
    EXIT_STATUS_FAILURE
};

/* `subject`, which may be null, is the file that the message is about. */
void message(enum severity severity, const char *subject, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
/* A note that is shown even where notes are silenced. */
void message_insist(const char *subject, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
/* Reports the error "cannot ACTION: " and the text of the errno value. */
void message_errno(const char *subject, const char *action, int error);
/* Reports an error and exits. */
_Noreturn void fatal(const char *subject, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
_Noreturn void fatal_out_of_memory(void);
/* Exits after an error that has been reported. */
_Noreturn void give_up(void);

/* Until it is called with null, `listen` also gets each error that `message` reports. */
typedef void (*message_listener)(void *context, const char *subject, const char *text);
void message_listen(message_listener listen, void *context);

void message_silence_notes(void);
/* For a result that is no message, yet decides the exit status. */
void message_raise_status(enum exit_status status);
/* Likewise for a message that the user has hidden. */
void message_count(enum severity severity);
enum exit_status message_exit_status(void);

static inline bool message_failed(void)
{
    return message_exit_status() == EXIT_STATUS_FAILURE;
}

#endif
