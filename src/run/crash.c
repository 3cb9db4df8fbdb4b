/* What a signal handler can learn from a simulation that has crashed, and save of it. Nothing here
 * allocates memory or waits for a lock, since the crash may have come from inside malloc. */
#include "run/inside.h"
#include "run/simulation.h"

#include <time.h>
#include <unistd.h>

/* Several times the interval at which the first process flushes its files. */
enum { GRACE_NANOSECONDS = 5 * SINKS_FLUSH_MILLISECONDS * 1000000 };

static struct rank *rank_in_callback(const twk_simulation *simulation)
{
    const int place = simulation ? driver_stepping(&simulation->driver) : -1;
    struct rank *rank = place >= 0 ? &simulation->ranks[place] : NULL;
    return rank && rank->engine.call.mode != MODE_OUTSIDE ? rank : NULL;
}

/* An event without a record may still be taken back, by a replay from an archive. */
static bool is_speculative(const struct rank *rank)
{
    const struct engine *engine = &rank->engine;
    const bool may_be_undone = engine->call.record || engine->reclaimed.has_archive;
    return may_be_undone && key_before(&rank->gvt.key, &engine->call.event->key);
}

bool simulation_running_event(const twk_simulation *simulation, struct running_event *event)
{
    const struct rank *rank = rank_in_callback(simulation);
    if (!rank)
        return false;
    const twk_lp *call = &rank->engine.call;
    *event = (struct running_event){.lp = call->lp->id,
                                    .type = call->lp->kind->type->name,
                                    .time = call->head.now,
                                    .ranks = simulation->transport->ranks,
                                    .speculative = is_speculative(rank)};
    return true;
}

static void flush_unless_locked(FILE *file)
{
    if (file && ftrylockfile(file) == 0) {
        (void)fflush(file);
        funlockfile(file);
    }
}

static void write_unbuffered(const struct sink *sink, const char *text, size_t length)
{
    for (ssize_t written; length > 0 && (written = write(fileno(sink->file), text, length)) > 0;) {
        text += written;
        length -= (size_t)written;
    }
}

void simulation_save_output(twk_simulation *simulation)
{
    if (!simulation || !simulation->created)
        return;
    /* Rank 0 gets time to write what has committed. A launcher kills its process as soon as this
     * one is gone. */
    const struct team *team = simulation->driver.team;
    if (simulation->transport->process != 0 || (team && team_member(team) != 0))
        nanosleep(&(struct timespec){.tv_nsec = GRACE_NANOSECONDS}, NULL);
    for (int stream = 0; stream < STREAM_COUNT; stream++)
        flush_unless_locked(simulation->sinks[stream].file);
    for (size_t i = 0; !simulation->table_hooks.open && i < simulation->table_file_count; i++)
        flush_unless_locked(simulation->table_files[i].file);
    /* With several ranks, earlier text may still be on its way, and the file would have a gap. */
    struct rank *rank = rank_in_callback(simulation);
    if (rank && rank->engine.alone)
        output_write_waiting(&rank->engine.output, write_unbuffered);
}
