/* A first model: walkers that step at random around a ring of places. */
#include <timewarp/timewarp.h>

typedef struct {
    uint64_t visits;
} place;

enum { PLACES = 1024 };
enum { VISITS }; /* metrics are numbered in the order added */

static void send_walker_on(twk_lp *lp)
{
    const twk_lp_id step = twk_chance(twk_random(lp), 0.5) ? 1 : PLACES - 1;
    const twk_time delay = twk_exponential(twk_random(lp), 1.0);
    twk_send(lp, (twk_self(lp) + step) % PLACES, delay, NULL, 0);
}

static void start(twk_lp *lp, void *state)
{
    (void)state;
    send_walker_on(lp);
}

static void handle(twk_lp *lp, void *state, const twk_event *event)
{
    (void)event;
    place *self = state;
    self->visits++;
    send_walker_on(lp);
}

static void finish(twk_lp *lp, const void *state)
{
    const place *self = state;
    twk_record(lp, VISITS, (double)self->visits);
    twk_digest(lp, self, sizeof *self);
}

static twk_status setup(twk_builder *builder, const void *parameters)
{
    (void)parameters;
    const twk_lp_type places = {.name = "place",
                                .state_size = sizeof(place),
                                .start = start,
                                .handle = handle,
                                .finish = finish};
    twk_add_mean(builder, "visits");
    return twk_add_lps(builder, &places, PLACES);
}

int main(int argc, char **argv)
{
    const twk_model model = {.name = "walk", .setup = setup, .end_time = 1000};
    return twk_main(&model, argc, argv);
}
