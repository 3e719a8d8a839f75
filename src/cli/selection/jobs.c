/* Nothing in an archive names the job that took a snapshot, so jobs are inferred from the paths and
 * their order. Taking two jobs for one loses snapshots, while taking one for two only keeps too
 * many, so doubt keeps them apart. But a job whose paths change every night must still be pruned.
 *
 * Every snapshot starts as a series of its own. Each step of `steps` then joins the series that are
 * related in one way, from the closest to the loosest, unless they take turns:
 *
 * 1. The same roots, and largely the same contents. Roots alone do not tell jobs apart, since -C
 *    gives different folders one name.
 * 2. The same roots, and contents of the same shape. Then the same roots alone, except for ".".
 * 3. Roots that differ in a date. Then roots that differ in any number, as db1 and db2 do.
 * 4. Roots of which some were added or dropped.
 *
 * What is left is unrelated. If none of it takes turns, it is one job whose paths were replaced.
 *
 * Pruning destroys the evidence: of web, db, web, db it may leave web, db. The next run must not
 * take that for a change of paths. Snapshots keep their numbers, so a missing number shows where a
 * turn may have been, and counts as one in may_return and has_visibly_ended. */
#include "cli/selection/jobs.h"

#include "cli/output/allocate.h"
#include "cli/selection/snapshot_index.h"
#include "util/compiler.h"

#include <stdlib.h>

enum {
    /* How many series a step tries for each, which bounds the cost of a long history. */
    MAX_CANDIDATES = 64,
    /* Percentages of shared contents above which two snapshots of the same roots are alike. A
     * folder with a name is taken to be the same on less evidence than "." is. */
    ALIKE_DOT = 50,
    ALIKE_NAMED = 25,
    MAJORITY = 50,
    WHOLE = 100,
    /* A series is overdue after this many of its own intervals. */
    MAX_INTERVALS = 2,
    /* Paths that come only once, on more days than this, are one job's changing names. */
    MAX_STRAY_DAYS = 14,
    SECONDS_PER_DAY = 24 * 60 * 60
};

#define NONE SIZE_MAX

/* A series is named by the index of its first snapshot. */
struct series {
    size_t last;
    size_t before_last; /* NONE where it has one snapshot */
    /* The same two for the series that joined it last in this step, or else for itself. */
    size_t newest_last;
    size_t newest_before_last;
    bool takes_turns; /* with one that this step finds related, so nothing more joins it */
};

struct history {
    const struct snapshot_paths *paths;
    const pps_reader *reader;
    size_t count;
    size_t *series_of;     /* for each snapshot */
    size_t *joined;        /* for each series, the one that it is part of after this step */
    struct series *series; /* valid at the index of each first snapshot */
};

struct relation {
    unsigned likeness;  /* 0: unrelated */
    bool is_nested;     /* one has all that the other has, so a single exception is no turn */
    bool loses_nothing; /* the later has all that the earlier has */
};

struct step {
    bool has_key; /* only series with the same key in `form` are compared */
    enum name_form form;
    struct relation (*relate)(const struct history *history, size_t earlier, size_t later);
};

static int64_t number_at(const struct history *history, size_t snapshot)
{
    return snapshot_number(pps_reader_snapshot(history->reader, snapshot));
}

static bool any_missing_between(const struct history *history, size_t earlier, size_t later)
{
    return number_at(history, later) - number_at(history, earlier) != (int64_t)(later - earlier);
}

static bool have_same_key(const struct history *history, size_t a, size_t b, enum name_form form)
{
    return snapshot_paths_key(history->paths, a, form) ==
           snapshot_paths_key(history->paths, b, form);
}

static struct relation relate_contents(const struct history *history, size_t earlier, size_t later,
                                       bool by_shape)
{
    const struct snapshot_paths *paths = history->paths;
    const unsigned kept = snapshot_paths_shared(paths, earlier, TREE_CONTENTS, later, by_shape);
    const unsigned known = snapshot_paths_shared(paths, later, TREE_CONTENTS, earlier, by_shape);
    const unsigned alike = snapshot_paths_is_dot(paths, later) ? ALIKE_DOT : ALIKE_NAMED;
    return (struct relation){.likeness = kept > alike || known > alike ? kept + known : 0};
}

static struct relation same_contents(const struct history *history, size_t earlier, size_t later)
{
    return relate_contents(history, earlier, later, false);
}

static struct relation similar_contents(const struct history *history, size_t earlier, size_t later)
{
    return relate_contents(history, earlier, later, true);
}

static struct relation same_named_roots(const struct history *history, size_t earlier, size_t later)
{
    (void)earlier;
    return (struct relation){.likeness = !snapshot_paths_is_dot(history->paths, later)};
}

static struct relation renamed_roots(const struct history *history, size_t earlier, size_t later)
{
    return (struct relation){.likeness = !have_same_key(history, earlier, later, NAME_EXACT)};
}

static struct relation shared_roots(const struct history *history, size_t earlier, size_t later)
{
    if (have_same_key(history, earlier, later, NAME_SHAPE))
        return (struct relation){0}; /* an earlier step has kept them apart */
    const unsigned kept = snapshot_paths_shared(history->paths, earlier, TREE_ROOTS, later, true);
    const unsigned known = snapshot_paths_shared(history->paths, later, TREE_ROOTS, earlier, true);
    const bool is_nested = kept == WHOLE || known == WHOLE;
    const bool is_related = is_nested || (kept > MAJORITY && known > MAJORITY);
    return (struct relation){is_related ? kept + known : 0, is_nested, kept == WHOLE};
}

static const struct step steps[] = {
    {true, NAME_EXACT, same_contents},    {true, NAME_EXACT, similar_contents},
    {true, NAME_EXACT, same_named_roots}, {true, NAME_UNDATED, renamed_roots},
    {true, NAME_SHAPE, renamed_roots},    {false, NAME_EXACT, shared_roots},
};

/* Applies `joined`, and describes the series that result. */
static void settle(struct history *history)
{
    for (size_t i = 0; i < history->count; i++) {
        const size_t first = history->series_of[i] = history->joined[history->series_of[i]];
        const size_t previous = first == i ? NONE : history->series[first].last;
        history->series[first] = (struct series){i, previous, i, previous, false};
    }
}

/* Whether `earlier`, with what has joined it, comes back after `later` has begun. Where they are
 * nested, `later` must then come back too. */
static bool take_turns(const struct history *history, size_t earlier, size_t later, bool is_nested)
{
    const size_t last = history->series[earlier].last;
    if (last < later || !is_nested)
        return last > later;
    for (size_t i = later; i < history->series[later].last; i++)
        if (history->joined[history->series_of[i]] == earlier)
            return true;
    return false;
}

/* Whether a series may be a rare job, between whose runs those of another have been pruned. */
static bool may_return(const struct history *history, const struct series *series)
{
    const size_t last = series->newest_last, before = series->newest_before_last;
    if (before == NONE || !any_missing_between(history, before, last))
        return false;
    const int64_t interval = number_at(history, last) - number_at(history, before);
    const int64_t waited = number_at(history, history->count - 1) - number_at(history, last);
    return waited / MAX_INTERVALS < interval;
}

/* The likeliest of the `count` series in `open` for `later` to be part of, or NONE. */
static size_t find_predecessor(struct history *history, const struct step *step, const size_t *open,
                               size_t count, size_t later)
{
    size_t best = NONE;
    unsigned best_likeness = 0;
    for (size_t tried = 0; count > 0 && tried < MAX_CANDIDATES;) {
        const size_t earlier = open[--count];
        if (step->has_key && !have_same_key(history, earlier, later, step->form))
            continue;
        tried++;
        struct series *series = &history->series[earlier];
        const struct relation relation = step->relate(history, series->last, later);
        if (relation.likeness == 0)
            continue;
        if (take_turns(history, earlier, later, relation.is_nested)) {
            series->takes_turns = history->series[later].takes_turns = true;
        } else if (relation.likeness > best_likeness && !series->takes_turns &&
                   (relation.loses_nothing || !may_return(history, series))) {
            best = earlier;
            best_likeness = relation.likeness;
        }
    }
    return history->series[later].takes_turns ? NONE : best;
}

static void take_step(struct history *history, const struct step *step)
{
    size_t *open = allocated(calloc(history->count, sizeof *open));
    size_t open_count = 0;
    for (size_t later = 0; later < history->count; later++) {
        if (history->series_of[later] != later)
            continue;
        const size_t earlier = find_predecessor(history, step, open, open_count, later);
        if (earlier == NONE) {
            open[open_count++] = later;
            continue;
        }
        history->joined[later] = earlier;
        struct series *series = &history->series[earlier];
        const struct series *added = &history->series[later];
        if (added->last > series->last) {
            series->last = series->newest_last = added->last;
            series->newest_before_last = added->before_last;
        }
    }
    free(open);
    settle(history);
}

static bool any_take_turns(const struct history *history)
{
    for (size_t i = 1; i < history->count; i++)
        if (history->series_of[i] != i && history->series_of[i] != history->series_of[i - 1])
            return true;
    return false;
}

/* Whether no snapshot is missing that could show the series to take turns with the next. */
static bool has_visibly_ended(const struct history *history, const struct series *series)
{
    if (series->before_last == NONE)
        return number_at(history, series->last + 1) == (int64_t)series->last + 2;
    return !any_missing_between(history, series->before_last, series->last + 1);
}

static void join_successors(struct history *history)
{
    if (any_take_turns(history))
        return;
    for (size_t later = 1; later < history->count; later++) {
        const size_t earlier = history->series_of[later - 1];
        if (earlier != history->series_of[later] &&
            has_visibly_ended(history, &history->series[earlier]))
            history->joined[later] = history->joined[earlier];
    }
    settle(history);
}

static bool is_stray(const struct history *history, size_t snapshot)
{
    return history->series_of[snapshot] == snapshot && history->series[snapshot].last == snapshot;
}

/* Names that change in a way that has no shape would otherwise be kept for ever. */
static void join_strays(struct history *history)
{
    size_t days = 0, first = NONE;
    int64_t last_day = 0;
    for (size_t i = 0; i < history->count; i++) {
        const int64_t day =
            pps_snapshot_number(pps_reader_snapshot(history->reader, i), PPS_SNAPSHOT_TIME) /
            SECONDS_PER_DAY;
        if (is_stray(history, i) && (days == 0 || day != last_day)) {
            first = days++ == 0 ? i : first;
            last_day = day;
        }
    }
    for (size_t i = first; days > MAX_STRAY_DAYS && i < history->count; i++)
        if (is_stray(history, i))
            history->joined[i] = first;
    settle(history);
}

static struct history start_history(const struct snapshot_paths *paths, const pps_reader *reader,
                                    size_t count)
{
    struct history history = {
        .paths = paths,
        .reader = reader,
        .count = count,
        .series_of = allocated(calloc(count, sizeof(size_t))),
        .joined = allocated(calloc(count, sizeof(size_t))),
        .series = allocated(calloc(count, sizeof(struct series))),
    };
    for (size_t i = 0; i < count; i++)
        history.series_of[i] = history.joined[i] = i;
    settle(&history);
    return history;
}

static size_t *end_history(struct history *history)
{
    free(history->series);
    free(history->joined);
    return history->series_of;
}

size_t *jobs_by_paths(const struct snapshot_paths *paths, const pps_reader *reader, size_t count)
{
    struct history history = start_history(paths, reader, count);
    for (const struct step *step = steps; step->form == NAME_EXACT; step++)
        take_step(&history, step);
    return end_history(&history);
}

size_t *jobs_infer(const struct snapshot_paths *paths, const pps_reader *reader, size_t count)
{
    struct history history = start_history(paths, reader, count);
    for (size_t i = 0; i < COUNT_OF(steps); i++)
        take_step(&history, &steps[i]);
    join_successors(&history);
    join_strays(&history);
    return end_history(&history);
}
