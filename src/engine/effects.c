#include "engine/effects.h"

#include "base/c_locale.h"
#include "engine/handler.h"
#include "engine/tables.h"

#include <inttypes.h>

enum { SHORT_TEXT = 256 };

/* Halts the run at that time, or after this call if the time is now. */
static void stop_at(twk_lp *call, twk_time time)
{
    if (call->mode != MODE_EVENT && call->mode != MODE_START)
        return;
    /* A stop in `start` lies between the last LP's start and the first event. */
    const twk_key at_once = call->mode == MODE_START ? key_at(-1) : call->event->key;
    const twk_key halt = time > call->head.now ? key_at(time) : at_once;
    call->flags |= CALL_STOPPED;
    handler_add_effect(call, EFFECT_STOP, &halt, sizeof halt);
    engine_add_halt(engine_of(call), &halt);
}

void twk_stop(twk_lp *lp)
{
    if (lp->mode == MODE_EVENT && engine_of(lp)->job->blueprint->lookahead.forbids_stop)
        handler_misused(lp, "it called twk_stop, but the set-up called twk_forbid_stop. Call "
                            "twk_stop_after_lookahead instead");
    else
        stop_at(lp, lp->head.now);
}

void twk_stop_after_lookahead(twk_lp *lp)
{
    stop_at(lp, time_plus(lp->head.now, engine_of(lp)->lookahead));
}

void twk_printf(twk_lp *lp, const char *format, ...)
{
    if (!call_has_effect(lp))
        return;
    char text[SHORT_TEXT];
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (length < 0)
        handler_misused(lp, "twk_printf could not format \"%s\"", format);
    if (length <= 0 || !handler_may_add_effect(lp, (size_t)length))
        return;

    const size_t size = (size_t)length + 1;
    struct effect *effect =
        handler_add_effect(lp, EFFECT_OUTPUT, size <= sizeof text ? text : NULL, size);
    if (size > sizeof text) {
        va_start(arguments, format);
        (void)vsnprintf((char *)effect->data, size, format, arguments);
        va_end(arguments);
    }
}

void twk_warn(twk_lp *lp, const char *format, ...)
{
    if (!call_has_effect(lp))
        return;
    char text[ERROR_CAPACITY] = "";
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    size_t length = strnlen(text, sizeof text - 1);
    length -= length > 0 && text[length - 1] == '\n';
    /* The text may quote a model's input, which must not end the line or command a terminal. */
    for (size_t i = 0; i < length; i++)
        if ((unsigned char)text[i] < ' ')
            text[i] = ' ';

    char line[sizeof text + SHORT_TEXT];
    (void)c_snprintf(line, sizeof line, "warning: LP %" PRIu32 " (%.100s) at time %.17g: %.*s\n",
                     lp->lp->id, lp->lp->kind->type->name, lp->head.now, (int)length, text);
    if (handler_may_add_effect(lp, strlen(line)))
        handler_add_effect(lp, EFFECT_WARNING, line, strlen(line) + 1);
}

void effects_log_event(twk_lp *call)
{
    if (likely(!engine_of(call)->job->config->event_log))
        return;
    const struct event *event = call->event;
    const twk_key *key = &event->key;
    char line[SHORT_TEXT];
    const int length =
        c_snprintf(line, sizeof line,
                   "time=%.17g lp=%" PRIu32 " kind=%" PRIu32 " priority=%d sender=%" PRIu32
                   " sent=%.17g ordinal=%" PRIu32 " size=%" PRIu32 " data=%016" PRIx64 "\n",
                   key->time, call->lp->id, event->kind, key->priority, key->sender, key->send_time,
                   key->ordinal, event->size,
                   hash_bytes(0, event_payload(engine_of(call)->shape, event), event->size));
    handler_add_effect(call, EFFECT_LOG_LINE, line, (size_t)length + 1);
}

void twk_emit(twk_lp *lp, const void *data, size_t size)
{
    if (!call_has_effect(lp))
        return;
    if (!lp->lp->kind->type->commit)
        handler_misused(lp, "it called twk_emit, but its type has no `commit` function");
    else if (size > 0 && !data)
        handler_misused(lp, "it emitted data of size %zu at NULL", size);
    else if (handler_may_add_effect(lp, size))
        handler_add_effect(lp, EFFECT_EMITTED, data, size);
}

static const struct metric *metric_at(const struct engine *engine, twk_metric metric)
{
    return &engine->job->blueprint->metrics.items[metric];
}

static NEVER_INLINE void add_to_other_kind(twk_lp *call, const struct metric *metric,
                                           int64_t amount, unsigned kinds, const char *name)
{
    if (metric_is_table(metric) && kinds >> TWK_STATISTIC_COUNTER & 1)
        tables_count(call, metric->table, amount);
    else
        handler_misused(call, "%s is not for \"%s\", a metric of another kind", name, metric->name);
}

/* `kinds` has a bit for each kind of metric that the call, named `name`, can feed. */
static void add_sample(twk_lp *call, twk_metric metric, struct sample sample, unsigned kinds,
                       const char *name)
{
    struct engine *engine = engine_of(call);
    if (!call_has_effect(call))
        return;
    if (metric >= engine->job->blueprint->metrics.count)
        handler_misused(call, "%s: there is no metric %" PRIu32, name, metric);
    else if (!(kinds >> metric_at(engine, metric)->kind & 1))
        add_to_other_kind(call, metric_at(engine, metric), sample.amount, kinds, name);
    else if (!(kinds >> TWK_STATISTIC_COUNTER & 1) && !isfinite(sample.value))
        handler_misused(call, "%s: the sample %g for \"%s\" is not finite", name, sample.value,
                        metric_at(engine, metric)->name);
    else if (call->head.now < engine->job->config->warmup || sample.duration <= 0)
        return;
    else if (!call->record && !(call->flags & CALL_CHECKED))
        tally_add(engine->output.tally, metric_at(engine, metric), sample);
    else if (handler_may_add_effect(call, sizeof sample))
        handler_add_effect(call, EFFECT_SAMPLE, &sample, sizeof sample)->number =
            metric & EFFECT_NUMBER_MAX;
}

void twk_count(twk_lp *lp, twk_metric counter, int64_t amount)
{
    add_sample(lp, counter, (struct sample){.amount = amount, .duration = 1},
               1U << TWK_STATISTIC_COUNTER, __func__);
}

void twk_record(twk_lp *lp, twk_metric metric, double sample)
{
    add_sample(lp, metric, (struct sample){.value = sample, .duration = 1},
               1U << TWK_STATISTIC_MEAN | 1U << TWK_STATISTIC_HISTOGRAM, __func__);
}

void twk_record_since(twk_lp *lp, twk_metric metric, double value, twk_time since)
{
    if (!islessequal(since, lp->head.now)) {
        handler_misused(lp, "twk_record_since: the time %.17g is not in the past", since);
        return;
    }
    const twk_time duration = lp->head.now - fmax(since, engine_of(lp)->job->config->warmup);
    add_sample(lp, metric, (struct sample){.value = value, .duration = duration},
               1U << TWK_STATISTIC_TIME_MEAN, __func__);
}
