#include "cli/archives/stdout_sink.h"

#include "cli/archives/pass.h"

#include <unistd.h>

struct stdout_sink stdout_sink_start(struct source *source, struct selection expected)
{
    /* A bar would mix with the contents, on the terminal or in a pager. */
    const struct arguments *arguments = source->reporter.arguments;
    bool for_reading = isatty(STDOUT_FILENO) || arguments->command == COMMAND_CAT;
    pps_reader *reader = for_reading ? source_read(source) : source_read_with_progress(source);
    pps_reader_expect(reader, expected.select, expected.context);
    source->reporter.names = stderr;
    return (struct stdout_sink){source, arguments_max_output(arguments)};
}

pps_status stdout_sink_write(void *sink, const pps_entry *entry)
{
    struct stdout_sink *self = sink;
    observer_started(&self->source->reporter.observer, entry);
    return visit_write_contents(self->source->reader, entry, STDOUT_FILENO, "standard output",
                                &self->allowance, &self->source->reporter.observer);
}
