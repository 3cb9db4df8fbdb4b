/* Finds how far back a rollback must go to free a given number of bytes. Other policies may call
 * this too. */
#include <math.h>
#include <timewarp/policy.h>

enum { SURVEY_BINS = 64, SURVEY_PASSES_MAX = 4 };

/* A histogram of the bytes that a rollback would free, by the time that it would have to go back
 * to. */
struct survey {
    twk_rank *rank;
    bool anywhere;
    twk_time from, to; /* what the bins cover */
    size_t bins[SURVEY_BINS];
    size_t beyond, total;
    twk_time latest;
};

static void count_bytes(void *data, twk_time time, size_t bytes)
{
    struct survey *survey = data;
    if (time < survey->from)
        return;
    survey->total += bytes;
    survey->latest = fmax(survey->latest, time);
    if (time >= survey->to) {
        survey->beyond += bytes;
        return;
    }
    const double place = (time - survey->from) / (survey->to - survey->from) * SURVEY_BINS;
    survey->bins[(size_t)fmin(place, SURVEY_BINS - 1)] += bytes;
}

static struct survey take_survey(twk_rank *rank, bool anywhere, twk_time from, twk_time to)
{
    struct survey survey = {
        .rank = rank, .anywhere = anywhere, .from = from, .to = to, .latest = from};
    twk_rank_survey_memory(rank, anywhere, count_bytes, &survey);
    return survey;
}

/* Finds the bin in which the bytes freed reach `bytes`, and surveys that bin again more finely
 * until the excess is small. */
static twk_time time_that_frees(struct survey survey, size_t bytes)
{
    twk_time from = survey.from;
    twk_time to = survey.latest;
    for (int pass = 0; pass < SURVEY_PASSES_MAX && from < to; pass++) {
        survey = take_survey(survey.rank, survey.anywhere, from, to);
        if (survey.beyond >= bytes)
            return to;
        size_t bin = SURVEY_BINS;
        size_t freed = survey.beyond;
        while (bin > 0 && freed < bytes)
            freed += survey.bins[--bin];
        const twk_time width = (to - from) / SURVEY_BINS;
        from += (double)bin * width;
        to = from + width;
        if (freed - bytes <= bytes / 4)
            break;
    }
    return from;
}

/* The least key that is after GVT, and not before that time. */
static twk_key key_past_gvt(twk_key gvt, twk_time time)
{
    const twk_key at_time = {.time = time, .send_time = -INFINITY, .priority = INT16_MIN};
    gvt.ordinal++;
    return twk_key_compare(&at_time, &gvt) < 0 ? gvt : at_time;
}

bool twk_rank_salvage_key(twk_rank *rank, size_t bytes, bool anywhere, twk_key *key)
{
    const twk_rank_status status = *twk_rank_inspect(rank);
    const bool stuck = status.shortage == TWK_SHORTAGE_STUCK;
    /* While the shortage is mild, a rollback would cost more than it gains. */
    if (status.shortage < (anywhere ? TWK_SHORTAGE_CRITICAL : TWK_SHORTAGE_HIGH))
        return false;
    twk_time time = fmax(status.gvt.time, 0);
    /* If the event at GVT does not fit, everything after GVT is undone, with no survey. This may
     * happen for many events in a row, and each survey would scan the whole pending set. */
    if (!anywhere || !stuck) {
        const struct survey survey = take_survey(rank, anywhere, time, time);
        /* Freeing less than this is useless: the ranks would run the same events again at once. */
        if (survey.total <= (stuck ? 0 : (status.memory_limit - status.memory_used) / 2))
            return false;
        if (survey.total > bytes)
            time = time_that_frees(survey, bytes);
    }
    *key = key_past_gvt(status.gvt, time);
    return true;
}
