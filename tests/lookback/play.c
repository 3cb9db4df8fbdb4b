#include "lookback/play.h"

#include "support/files.h"
#include "support/testing.h"

#include <stdlib.h>
#include <string.h>

struct actor {
    uint64_t seen; /* a bit for each letter */
    twk_key last_k;
};

static uint64_t bit_of(uint32_t letter)
{
    return letter ? UINT64_C(1) << (letter - 'a') : 0;
}

static bool is_among(const twk_event *event, const char *letters)
{
    return letters && strchr(letters, (int)event->kind);
}

static void follow_cues(twk_lp *lp, const struct actor *self, uint32_t letter)
{
    static const twk_key beginning = {0};
    const twk_key *const impacts[] = {
        [ANY_STATE] = &beginning, [SINCE_K] = &self->last_k, [IN_WINDOW_ONLY] = NULL};
    const struct play *play = twk_context(lp);
    for (const struct cue *cue = play->cues; cue->on; cue++)
        if (cue->from == twk_self(lp) && (uint32_t)cue->on == letter &&
            !(self->seen & bit_of((uint32_t)cue->unless)))
            twk_send_with(lp, &(twk_send_options){.to = cue->to,
                                                  .absolute = true,
                                                  .time = cue->time,
                                                  .kind = (uint32_t)cue->letter,
                                                  .impact = impacts[cue->claim],
                                                  .dynamic_impact = cue->claim == IN_WINDOW_ONLY
                                                                        ? &beginning
                                                                        : NULL});
}

static void start(twk_lp *lp, void *state)
{
    follow_cues(lp, state, START);
}

static void handle(twk_lp *lp, void *state, const twk_event *event)
{
    const struct play *play = twk_context(lp);
    struct actor *self = state;
    *(twk_key *)twk_scratch(lp) = self->last_k;
    if (event->kind == 'w')
        twk_spend(lp, 1e-3);
    else
        twk_printf(lp, "%c", (char)event->kind);
    for (uint32_t letter = 'a'; event->kind == 'p' && letter <= 'z'; letter++)
        if (self->seen & bit_of(letter))
            twk_printf(lp, "%c", (char)(letter - 'a' + 'A'));
    twk_close_lookback_if(lp, is_among(event, play->closing));
    follow_cues(lp, self, event->kind);
    self->seen ^= bit_of(event->kind);
    if (event->kind == 'k')
        self->last_k = twk_event_key(lp);
}

static void undo(twk_lp *lp, void *state, const twk_event *event)
{
    struct actor *self = state;
    self->seen ^= bit_of(event->kind);
    self->last_k = *(const twk_key *)twk_scratch(lp);
}

static twk_lookback_kind lookback(const void *state, const twk_event *straggler)
{
    (void)state;
    return is_among(straggler, WEAK_LETTERS)     ? TWK_LOOKBACK_WEAK
           : is_among(straggler, STRONG_LETTERS) ? TWK_LOOKBACK_STRONG
                                                 : TWK_LOOKBACK_NONE;
}

static void handle_in_place(twk_lp *lp, void *state, const twk_event *straggler)
{
    const struct play *play = twk_context(lp);
    twk_assert(lp, !is_among(straggler, play->unmendable));
    handle(lp, state, straggler);
    if (is_among(straggler, play->forgotten))
        ((struct actor *)state)->seen ^= bit_of(straggler->kind);
}

static void finish(twk_lp *lp, const void *state)
{
    twk_digest(lp, state, sizeof(uint64_t));
}

static twk_status setup(twk_builder *builder, const void *parameters)
{
    (void)parameters;
    const twk_lp_type actors = {.name = "actor",
                                .state_size = sizeof(struct actor),
                                .start = start,
                                .handle = handle,
                                .finish = finish,
                                .undo = undo,
                                .scratch_size = sizeof(twk_key),
                                .impact_times = true,
                                .lookback = lookback,
                                .handle_in_place = handle_in_place};
    return twk_add_lps(builder, &actors, PLAY_LPS);
}

struct performance perform(const struct play *play, twk_config config)
{
    const twk_model model = {
        .name = "play", .setup = setup, .parameters = play, .parameters_size = sizeof *play};
    struct performance performance = {0};
    config.output = "output";
    performance.status = twk_run(&model, &config, &performance.result);
    performance.summary = *twk_result_summary(performance.result);

    const struct contents output = contents_of(config.output);
    ck_assert_uint_lt(output.size, sizeof performance.text);
    memcpy(performance.text, output.bytes, output.size);
    free(output.bytes);
    return performance;
}
