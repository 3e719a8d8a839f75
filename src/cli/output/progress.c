#include "cli/output/progress.h"

#include "cli/output/escape.h"
#include "cli/output/quantity.h"
#include "disk/common/descriptor.h"

#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

static const double first_delay = 0.5; /* seconds */
static const double redraw_interval = 0.1;
static const char erase_line[] = "\r\033[K";

enum {
    LINE_WIDTH_MAX = 100,
    BAR_WIDTH_MIN = 10
};

static struct {
    bool enabled;
    bool summary_wanted;
    bool shares_terminal; /* with standard output */
    bool running;
    bool seen;
    bool packing;
    const char *archive;
    struct progress_total total;
    uint64_t contents;
    uint64_t packed;
    uint64_t contents_when_packed; /* `packed` grows a block at a time */
    double start;
    double next_draw;
} job;

static volatile sig_atomic_t on_screen;

struct line {
    char text[LINE_WIDTH_MAX + 1];
    size_t length;
    size_t width;
};

size_t terminal_width(int fd)
{
    struct winsize size;
    return ioctl(fd, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

void progress_enable(bool summary_wanted)
{
    job.summary_wanted = summary_wanted;
    job.enabled = isatty(STDERR_FILENO);
    job.shares_terminal = job.enabled && isatty(STDOUT_FILENO);
}

void progress_start(const char *archive, bool packing, struct progress_total total)
{
    job.running = job.enabled || job.summary_wanted;
    job.archive = archive;
    job.packing = packing;
    job.total = total;
    job.contents = job.packed = job.contents_when_packed = 0;
    job.start = seconds_on(CLOCK_MONOTONIC);
    job.next_draw = job.start + first_delay;
}

/* Adds a field, unless the line is too narrow for it. */
__attribute__((format(printf, 2, 3))) static void add_field(struct line *line, const char *format,
                                                            ...)
{
    size_t room = line->width - line->length;
    va_list values;
    va_start(values, format);
    int length = vsnprintf(line->text + line->length, room + 1, format, values);
    va_end(values);
    if (length >= 0 && (size_t)length <= room)
        line->length += (size_t)length;
    line->text[line->length] = '\0';
}

/* From 0 to 1, or negative where the total is unknown. */
static double fraction_done(void)
{
    uint64_t total = job.total.contents ? job.total.contents : job.total.packed;
    uint64_t done = job.total.contents ? job.contents : job.packed;
    return total == 0 ? -1 : done < total ? (double)done / (double)total : 1;
}

static struct short_text speed(double elapsed)
{
    return format_size((uint64_t)((double)(job.contents ? job.contents : job.packed) / elapsed));
}

/* The fields come in order of importance, so a narrow terminal loses the last. */
static void add_figures(struct line *line, double done, double elapsed)
{
    if (done < 0)
        add_field(line, "%s", format_size(job.contents ? job.contents : job.packed).text);
    else
        add_field(line, "%3u%%", (unsigned)(done * 100));
    if (done > 0)
        add_field(line, "  %s left", format_duration(elapsed * (1 - done) / done).text);
    add_field(line, "  %s/s", speed(elapsed).text);
    if (job.contents_when_packed > 0)
        add_field(line, "  ratio %.3f", (double)job.packed / (double)job.contents_when_packed);
    else if (job.contents > 0)
        add_field(line, "  ratio -");
    if (done < 0)
        add_field(line, "  %s", format_duration(elapsed).text);
}

static void draw(double elapsed)
{
    /* The last column stays free, since writing there wraps on some terminals. */
    size_t width = terminal_width(STDERR_FILENO) - 1;
    struct line figures = {.width = width < LINE_WIDTH_MAX ? width : LINE_WIDTH_MAX};
    double done = fraction_done();
    add_figures(&figures, done, elapsed);

    /* The bar's width depends on the terminal alone, so that it holds still. */
    const size_t beside_bar = sizeof "[] 100%  10:00:00 left  999.9 MiB/s  ratio 0.000";
    on_screen = true;
    fputc('\r', stderr);
    if (done >= 0 && figures.width >= beside_bar + BAR_WIDTH_MIN &&
        figures.length + 3 <= beside_bar) {
        size_t cells = figures.width - beside_bar;
        fputc('[', stderr);
        for (size_t i = 0; i < cells; i++)
            fputc((double)(i + 1) <= done * (double)cells ? '#' : '-', stderr);
        fputs("] ", stderr);
    }
    fprintf(stderr, "%s\033[K", figures.text);
    fflush(stderr);
}

/* A job in the background must not write over the shell's prompt. */
static bool can_draw(void)
{
    pid_t foreground = tcgetpgrp(STDERR_FILENO);
    const char *terminal = getenv("TERM");
    return (foreground < 0 || foreground == getpgrp()) &&
           !(terminal && strcmp(terminal, "dumb") == 0);
}

void progress_report(uint64_t contents, uint64_t packed)
{
    if (!job.running)
        return;
    if (packed != job.packed)
        job.contents_when_packed = contents;
    job.contents = contents;
    job.packed = packed;
    double now = seconds_on(CLOCK_MONOTONIC);
    if (now >= job.next_draw) {
        job.next_draw = now + redraw_interval;
        job.seen = true;
        if (job.enabled && can_draw())
            draw(now - job.start);
    }
}

void progress_erase(void)
{
    if (on_screen)
        descriptor_write(STDERR_FILENO, erase_line, sizeof erase_line - 1);
    on_screen = false;
}

void progress_yield(FILE *out)
{
    if (on_screen && (out == stderr || job.shares_terminal))
        progress_erase();
}

static void print_summary(double elapsed)
{
    size_t width = terminal_width(STDERR_FILENO) - 1;
    struct line line = {.width = width < LINE_WIDTH_MAX ? width : LINE_WIDTH_MAX};
    if (job.contents > 0 && job.packed > 0) {
        add_field(&line, "%s -> %s", format_size(job.packing ? job.contents : job.packed).text,
                  format_size(job.packing ? job.packed : job.contents).text);
        add_field(&line, ", ratio %.3f", (double)job.packed / (double)job.contents);
    } else {
        add_field(&line, "%s", format_size(job.contents + job.packed).text);
    }
    if (elapsed < 60)
        add_field(&line, ", %.1f s", elapsed);
    else
        add_field(&line, ", %s", format_duration(elapsed).text);
    add_field(&line, ", %s/s", speed(elapsed).text);

    if (strlen(job.archive) + 2 + line.length <= width) {
        print_escaped(stderr, job.archive);
        fputs(": ", stderr);
    }
    fprintf(stderr, "%s\n", line.text);
}

void progress_finish(bool succeeded)
{
    progress_erase();
    double now = seconds_on(CLOCK_MONOTONIC);
    if (job.running && succeeded && (job.summary_wanted || job.seen || now >= job.next_draw))
        print_summary(now - job.start);
    job.running = job.seen = false;
}
