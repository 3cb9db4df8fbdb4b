/* The model of the README: eight players who throw balls to each other at random. */
#include <timewarp/timewarp.h>

static void throw_ball(twk_lp *lp, void *state)
{
    (void)state;
    const twk_lp_id catcher = twk_below(twk_random(lp), twk_lp_count(lp));
    twk_send(lp, catcher, twk_exponential(twk_random(lp), 1.0), NULL, 0);
}

static void catch_ball(twk_lp *lp, void *state, const twk_event *event)
{
    twk_printf(lp, "%.2f: caught by %d\n", event->time, (int)twk_self(lp));
    throw_ball(lp, state);
}

static twk_status setup(twk_builder *builder, const void *parameters)
{
    (void)parameters;
    const twk_lp_type players = {.name = "player", .start = throw_ball, .handle = catch_ball};
    return twk_add_lps(builder, &players, 8);
}

int main(int argc, char **argv)
{
    return twk_main(&(twk_model){.name = "hello", .setup = setup, .end_time = 2}, argc, argv);
}
