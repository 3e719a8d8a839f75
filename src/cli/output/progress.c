/* The bar is drawn when the work reports. Some work cannot, such as a foreign compressor, a sync or
 * a pipe that has stalled, so a thread redraws the bar and its clock when reports stay away.
 *
 * `lock` guards `job` against that thread. Erasing must work in a signal handler, so it takes no
 * lock and sets `is_held` instead. That keeps the thread off the screen, where a message or a
 * prompt may now stand, until the next report. */
#include "cli/output/progress.h"

#include "cli/output/escape.h"
#include "cli/output/quantity.h"
#include "disk/common/descriptor.h"

#include <inttypes.h>
#include <pthread.h>
#include <signal.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

static const double first_delay = 0.5; /* seconds */
static const double redraw_interval = 0.1;
static const double stall_delay = 0.5;
static const struct timespec tick = {.tv_nsec = 250 * 1000 * 1000};
static const char erase_line[] = "\r\033[K";

enum {
    MAX_LINE_WIDTH = 100,
    MIN_BAR_WIDTH = 10,
    TICKER_STACK_SIZE = 256 << 10
};

static struct {
    bool enabled;
    bool summary_wanted;
    bool shares_terminal; /* with standard output */
    bool has_ticker;
    enum progress_summary summary;
} display;

static struct job {
    bool running;
    bool seen;
    bool packing;
    bool overran; /* work goes on after the total was reached, so the total says nothing */
    enum progress_summary summary;
    const char *archive;
    struct progress_total total;
    struct progress_total earlier; /* of the joined archives before the current one */
    uint64_t contents;
    uint64_t packed;
    uint64_t contents_when_packed; /* `packed` grows a block at a time */
    uint64_t entries;
    uint64_t entries_size;
    bool has_unknown_size;
    double start;
    double pass_start;
    double last_report;
    double next_draw;
} job;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static atomic_bool on_screen;
static atomic_bool is_held;

struct line {
    char text[MAX_LINE_WIDTH + 1];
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
    display.summary_wanted = summary_wanted;
    display.enabled = isatty(STDERR_FILENO);
    display.shares_terminal = display.enabled && isatty(STDOUT_FILENO);
}

void progress_choose_summary(enum progress_summary summary)
{
    display.summary = summary;
}

bool progress_suits_output(void)
{
    struct stat status;
    return !isatty(STDOUT_FILENO) && fstat(STDOUT_FILENO, &status) == 0 &&
           !S_ISFIFO(status.st_mode) && !S_ISSOCK(status.st_mode);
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
    return total == 0 || job.overran ? -1 : done < total ? (double)done / (double)total : 1;
}

static struct short_text speed(uint64_t size, double elapsed)
{
    return format_size(elapsed > 0 ? (uint64_t)((double)size / elapsed) : 0);
}

/* The fields come in order of importance, so a narrow terminal loses the last. */
static void add_figures(struct line *line, double done, double elapsed)
{
    const uint64_t size = job.contents ? job.contents : job.packed;
    if (done < 0 && size == 0) {
        add_field(line, "%s", format_duration(elapsed).text);
        return;
    }
    if (done < 0)
        add_field(line, "%s", format_size(size).text);
    else
        add_field(line, "%3u%%", (unsigned)(done * 100));
    if (done > 0)
        add_field(line, "  %s left", format_duration(elapsed * (1 - done) / done).text);
    add_field(line, "  %s/s", speed(size, elapsed).text);
    const bool has_ratio = job.summary == SUMMARY_RATIO && !job.overran;
    if (has_ratio && job.contents_when_packed > 0)
        add_field(line, "  ratio %.3f", (double)job.packed / (double)job.contents_when_packed);
    else if (has_ratio && job.contents > 0)
        add_field(line, "  ratio -");
    if (done <= 0)
        add_field(line, "  %s", format_duration(elapsed).text);
}

static void draw(double elapsed)
{
    /* The last column stays free, since writing there wraps on some terminals. */
    size_t width = terminal_width(STDERR_FILENO) - 1;
    struct line figures = {.width = width < MAX_LINE_WIDTH ? width : MAX_LINE_WIDTH};
    double done = fraction_done();
    add_figures(&figures, done, elapsed);

    /* The bar's width depends on the terminal alone, so that it holds still. */
    const size_t beside_bar = sizeof "[] 100%  10:00:00 left  999.9 MiB/s  ratio 0.000";
    flockfile(stderr);
    on_screen = true;
    fputc('\r', stderr);
    if (done >= 0 && figures.width >= beside_bar + MIN_BAR_WIDTH &&
        figures.length + 3 <= beside_bar) {
        size_t cells = figures.width - beside_bar;
        fputc('[', stderr);
        for (size_t i = 0; i < cells; i++)
            fputc((double)(i + 1) <= done * (double)cells ? '#' : '-', stderr);
        fputs("] ", stderr);
    }
    fprintf(stderr, "%s\033[K", figures.text);
    fflush(stderr);
    funlockfile(stderr);
}

/* A job in the background must not write over the shell's prompt. */
static bool can_draw(void)
{
    pid_t foreground = tcgetpgrp(STDERR_FILENO);
    const char *terminal = getenv("TERM");
    return (foreground < 0 || foreground == getpgrp()) &&
           !(terminal && strcmp(terminal, "dumb") == 0);
}

static void draw_if_due(double now)
{
    if (now < job.next_draw)
        return;
    job.next_draw = now + redraw_interval;
    job.seen = true;
    if (display.enabled && can_draw())
        draw(now - job.pass_start);
}

static void *run_ticker(void *unused)
{
    for (;;) {
        nanosleep(&tick, NULL);
        pthread_mutex_lock(&lock);
        const double now = seconds_on(CLOCK_MONOTONIC);
        if (job.running && !is_held && now >= job.last_report + stall_delay) {
            job.overran = job.overran || fraction_done() >= 1;
            draw_if_due(now);
        }
        pthread_mutex_unlock(&lock);
    }
    return unused;
}

/* The thread blocks every signal, which leaves them to the main one. Without it the bar only moves
 * less often, so a failure to start it is ignored. */
static void start_ticker(void)
{
    pthread_attr_t attributes;
    if (!display.enabled || display.has_ticker || pthread_attr_init(&attributes) != 0)
        return;
    pthread_attr_setstacksize(&attributes, TICKER_STACK_SIZE);
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    pthread_t thread;
    display.has_ticker = pthread_create(&thread, &attributes, run_ticker, NULL) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&attributes);
}

void progress_start(const char *archive, bool packing, struct progress_total total)
{
    pthread_mutex_lock(&lock);
    const double now = seconds_on(CLOCK_MONOTONIC);
    if (!job.running || job.packing != packing)
        job =
            (struct job){.summary = display.summary, .start = now, .next_draw = now + first_delay};
    else if (job.entries > 0 && job.summary == SUMMARY_RATIO)
        job.summary = SUMMARY_ENTRIES; /* only those are counted across passes */
    job.running = display.enabled || display.summary_wanted;
    job.archive = archive;
    job.packing = packing;
    job.overran = false;
    job.total = total;
    job.earlier = (struct progress_total){0};
    job.contents = job.packed = job.contents_when_packed = 0;
    job.pass_start = job.last_report = now;
    is_held = false;
    pthread_mutex_unlock(&lock);
    start_ticker();
}

void progress_report(uint64_t contents, uint64_t packed)
{
    if (!job.running)
        return;
    pthread_mutex_lock(&lock);
    contents += job.earlier.contents;
    packed += job.earlier.packed;
    job.overran = job.overran || (contents > job.contents && fraction_done() >= 1);
    if (packed != job.packed)
        job.contents_when_packed = contents;
    job.contents = contents;
    job.packed = packed;
    job.last_report = seconds_on(CLOCK_MONOTONIC);
    is_held = false;
    draw_if_due(job.last_report);
    pthread_mutex_unlock(&lock);
}

void progress_next_archive(void)
{
    job.earlier = (struct progress_total){job.contents, job.packed};
}

void progress_count_entry(int64_t size)
{
    job.entries++;
    job.has_unknown_size = job.has_unknown_size || size < 0;
    if (size > 0 && __builtin_add_overflow(job.entries_size, size, &job.entries_size))
        job.entries_size = UINT64_MAX;
}

void progress_erase(void)
{
    is_held = true;
    if (atomic_exchange(&on_screen, false))
        pps_descriptor_write(STDERR_FILENO, erase_line, sizeof erase_line - 1);
}

void progress_yield(FILE *out)
{
    if (out != stderr && !display.shares_terminal)
        return;
    pthread_mutex_lock(&lock);
    progress_erase();
    pthread_mutex_unlock(&lock);
}

/* This and the next add the summary's sizes, and return the one that its speed is of, or 0. */
static uint64_t add_ratio(struct line *line)
{
    /* The library does not count a duplicate, which it neither codes nor decodes. */
    const uint64_t contents = job.entries_size > job.contents ? job.entries_size : job.contents;
    if (contents > 0 && job.packed > 0) {
        add_field(line, "%s -> %s", format_size(job.packing ? contents : job.packed).text,
                  format_size(job.packing ? job.packed : contents).text);
        add_field(line, ", ratio %.3f", (double)job.packed / (double)contents);
    } else {
        add_field(line, "%s", format_size(contents + job.packed).text);
    }
    return contents > 0 ? contents : job.packed;
}

static uint64_t add_sizes(struct line *line)
{
    if (job.summary == SUMMARY_RATIO)
        return add_ratio(line);
    if (job.summary == SUMMARY_RESIZED) {
        add_field(line, "%s -> %s", format_size(job.total.packed).text,
                  format_size(job.packed).text);
        return job.total.packed;
    }
    if (job.summary == SUMMARY_TIME || job.entries == 0)
        return 0;
    add_field(line, "%" PRIu64 " %s", job.entries, job.entries == 1 ? "entry" : "entries");
    if (job.has_unknown_size)
        return 0;
    add_field(line, ", %s", format_size(job.entries_size).text);
    return job.entries_size;
}

static void print_summary(double elapsed)
{
    size_t width = terminal_width(STDERR_FILENO) - 1;
    struct line line = {.width = width < MAX_LINE_WIDTH ? width : MAX_LINE_WIDTH};
    const uint64_t size = add_sizes(&line);
    const char *comma = line.length > 0 ? ", " : "";
    if (elapsed < 60)
        add_field(&line, "%s%.1f s", comma, elapsed);
    else
        add_field(&line, "%s%s", comma, format_duration(elapsed).text);
    if (size > 0)
        add_field(&line, ", %s/s", speed(size, elapsed).text);

    if (strlen(job.archive) + 2 + line.length <= width) {
        print_escaped(stderr, job.archive);
        fputs(": ", stderr);
    }
    fprintf(stderr, "%s\n", line.text);
}

void progress_finish(bool succeeded)
{
    pthread_mutex_lock(&lock);
    progress_erase();
    double now = seconds_on(CLOCK_MONOTONIC);
    if (job.running && succeeded && (display.summary_wanted || job.seen || now >= job.next_draw))
        print_summary(now - job.start);
    job.running = false;
    pthread_mutex_unlock(&lock);
}
