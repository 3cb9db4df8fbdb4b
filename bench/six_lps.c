/* The six LPs of Figure 1 in Young and Wilsey, "Optimistic Fossil Collection for Time Warp
 * Simulation", rebuilt from its text. The paper numbers them from 1.
 *
 *   1 -> 6 <- 4        2 -> 5 <- 3, which are twice as fast
 *
 * Each source sends a message per unit of time. */
#include <timewarp/timewarp.h>

enum { LPS = 6, STATE_WORDS = 16 };

static const double slow_source_seconds = 1e-4;
/* A sink gets two sources' messages, and must keep up with them. */
static const double sink_share = 0.4;

static const struct role {
    twk_lp_id sends_to; /* a sink's is itself */
    double slowness;
} roles[LPS] = {{5, 1}, {4, 0.5}, {4, 0.5}, {5, 1}, {4, 0.5}, {5, 1}};

struct memory {
    uint64_t words[STATE_WORDS];
};

static bool is_source(const twk_lp *lp)
{
    return roles[twk_self(lp)].sends_to != twk_self(lp);
}

static void start(twk_lp *lp, void *state)
{
    (void)state;
    if (is_source(lp))
        twk_send(lp, twk_self(lp), 1, NULL, 0);
}

static void handle(twk_lp *lp, void *state, const twk_event *event)
{
    const struct role *role = &roles[twk_self(lp)];
    uint64_t *word = &((struct memory *)state)->words[(uint64_t)event->time % STATE_WORDS];
    *word = *word * 31 + event->sender;
    twk_spend(lp, slow_source_seconds * role->slowness * (is_source(lp) ? 1 : sink_share));
    if (is_source(lp)) {
        twk_send(lp, role->sends_to, 1, NULL, 0);
        twk_send(lp, twk_self(lp), 1, NULL, 0);
    }
}

static void finish(twk_lp *lp, const void *state)
{
    twk_digest(lp, state, sizeof(struct memory));
}

static twk_status setup(twk_builder *builder, const void *parameters)
{
    (void)parameters;
    const twk_lp_type type = {.name = "process",
                              .state_size = sizeof(struct memory),
                              .start = start,
                              .handle = handle,
                              .finish = finish};
    return twk_add_lps(builder, &type, LPS);
}

int main(int argc, char **argv)
{
    const twk_model model = {.name = "six_lps",
                             .summary = "two groups of LPs that never meet, one twice as fast",
                             .setup = setup,
                             .end_time = 10000};
    return twk_main(&model, argc, argv);
}
