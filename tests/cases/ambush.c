#include "cases/ambush.h"

enum { DAWDLE, WARN, ACT };

struct scene {
    const struct ambush *ambush;
    double dawdle;
    int unwarned_acts; /* written, and never read, by handlers */
};

static struct scene *scene_of(const twk_lp *lp)
{
    return script_of(lp)->data;
}

const struct ambush *ambush_of(const twk_lp *lp)
{
    return scene_of(lp)->ambush;
}

static void start(twk_lp *lp, void *state)
{
    if (twk_self(lp) == SLOW_LP)
        send_at(lp, SLOW_LP, 1, DAWDLE);
    if (twk_self(lp) == HASTY_LP)
        send_at(lp, HASTY_LP, 3, ACT);
    if (ambush_of(lp)->start)
        ambush_of(lp)->start(lp, state);
}

static void handle(twk_lp *lp, void *state, const twk_event *event)
{
    struct ambush_state *self = state;
    struct scene *scene = scene_of(lp);
    if (event->kind == DAWDLE) {
        twk_spend(lp, scene->dawdle);
        send_at(lp, HASTY_LP, 2, WARN);
    } else if (event->kind == WARN) {
        self->warned = true;
    } else if (event->kind == ACT) {
        scene->unwarned_acts += !self->warned;
        scene->ambush->act(lp, self);
    } else {
        twk_printf(lp, "%c", (char)event->kind);
        if (scene->ambush->react)
            scene->ambush->react(lp, event);
    }
}

/* Only for acts that leave the state alone. */
static void undo(twk_lp *lp, void *state, const twk_event *event)
{
    (void)lp;
    struct ambush_state *self = state;
    if (event->kind == WARN)
        self->warned = false;
}

struct run run_until_rolled_back(const struct script *script, int stage, twk_config config,
                                 double *dawdle)
{
    *dawdle = 2e-3;
    struct run run = run_script(script, config);
    if (!stage_speculates(stage))
        return run;
    while (under_mpi() && run.summary.rollbacks == 0 && *dawdle < 2) {
        run_free(&run);
        *dawdle *= 2;
        run = run_script(script, config);
    }
    ck_assert_msg(run.summary.rolled_back > 0, "nothing rolled back. %s", run.summary.error);
    return run;
}

struct run run_ambush(const struct ambush *ambush, int stage, twk_config config)
{
    struct scene scene = {.ambush = ambush};
    const struct script script = {.lps = AMBUSH_LPS,
                                  .type = {.state_size = sizeof(struct ambush_state),
                                           .start = start,
                                           .handle = handle,
                                           .undo = undo},
                                  .data = &scene};
    struct run run = run_until_rolled_back(&script, stage, config, &scene.dawdle);
    if (!stage_speculates(stage))
        return run;
    /* A failure rolls back too, so that alone does not show that the race was won. */
    while (under_mpi() && sum_over_processes(scene.unwarned_acts) == 0 && scene.dawdle < 2) {
        run_free(&run);
        scene.dawdle *= 2;
        run = run_script(&script, config);
    }
    ck_assert_double_gt(sum_over_processes(scene.unwarned_acts), 0);
    return run;
}

twk_summary assert_ambush_prints(const struct ambush *ambush, int stage, const char *text)
{
    struct run run = run_ambush(ambush, stage, stage_config(stage));
    assert_succeeded(&run);
    ck_assert_str_eq(run.text, text);
    ck_assert_int_eq(run.summary.ending, TWK_END_NO_EVENTS);
    run_free(&run);
    run.summary.error = "";
    return run.summary;
}
