#include "rank/moves/crowd.h"

#include "support/processes.h"

#include <check.h>
#include <stdio.h>
#include <string.h>
#include <timewarp/mpi.h>

enum { TOKENS = 4, TOKEN = 0, NUDGE = 1, STALL = 2 };

struct node {
    uint64_t hash;
    struct node *self;
};

static void start(twk_lp *lp, void *state)
{
    const struct crowd *crowd = twk_context(lp);
    ((struct node *)state)->self = crowd->holds_address ? state : NULL;
    if (crowd->states)
        crowd->states[twk_self(lp)] = state;
    if (crowd->lends_address && twk_self(lp) == 0)
        twk_send(lp, CROWD_LPS - 1, 2 * CROWD_END, (const void *)&state, sizeof state);
    if (crowd->stall_at > 0 && twk_self(lp) == 0)
        twk_send_with(lp, &(twk_send_options){.delay = crowd->stall_at, .kind = STALL});
    for (int i = 0; i < TOKENS; i++) {
        const bool is_first = twk_self(lp) == 0 && i == 0;
        const twk_time delay = twk_uniform(twk_random(lp));
        twk_send(lp, twk_self(lp), (is_first ? 0 : crowd->lone_until) + delay, NULL, 0);
    }
}

static twk_lp_id draw_destination(twk_lp *lp, const struct crowd *crowd)
{
    twk_rng *rng = twk_random(lp);
    if (!twk_chance(rng, crowd->heat))
        return twk_below(rng, CROWD_LPS);
    return ((twk_lp_id)(crowd->drift * twk_now(lp)) + twk_below(rng, CROWD_LPS / 8)) % CROWD_LPS;
}

static uint64_t print_of(const twk_event *event)
{
    return event->sender + (uint64_t)(event->time * 1e6);
}

static void handle(twk_lp *lp, void *state, const twk_event *event)
{
    const struct crowd *crowd = twk_context(lp);
    struct node *node = state;
    twk_assert(lp, node->self == (crowd->holds_address ? node : NULL));
    twk_assert(lp, !crowd->states || crowd->states[twk_self(lp)] == state);
    node->hash = (node->hash << 1 | node->hash >> 63) + print_of(event);
    if (event->time < crowd->slow_until && twk_self(lp) < CROWD_LPS / 4)
        twk_spend(lp, 1e-6);
    if (event->kind == STALL)
        twk_spend(lp, 0.03);
    if (event->kind != TOKEN)
        return;
    if (crowd->in_pairs)
        twk_send_with(lp, &(twk_send_options){.to = twk_self(lp) ^ 1, .kind = NUDGE});
    const twk_lp_id to = crowd->stays_home ? twk_self(lp) : draw_destination(lp, crowd);
    const bool is_alone = event->time < crowd->lone_until;
    twk_send(lp, to, is_alone ? 1e-3 : 0.5 + twk_uniform(twk_random(lp)), NULL, 0);
}

static void undo(twk_lp *lp, void *state, const twk_event *event)
{
    (void)lp;
    struct node *node = state;
    node->hash -= print_of(event);
    node->hash = node->hash >> 1 | node->hash << 63;
}

static void finish(twk_lp *lp, const void *state)
{
    twk_digest(lp, &((const struct node *)state)->hash, sizeof(uint64_t));
}

static bool copy_node(void *to, const void *from)
{
    *(struct node *)to = *(const struct node *)from;
    return true;
}

static void destroy_node(void *state)
{
    ((struct node *)state)->hash = 0;
}

static size_t write_nothing(const void *state, void *bytes, size_t capacity)
{
    (void)state, (void)bytes, (void)capacity;
    return 0;
}

static bool refuse_to_read(void *state, const void *bytes, size_t size)
{
    (void)state, (void)bytes, (void)size;
    return false;
}

static int in_blocks(const void *context, twk_lp_id lp, int ranks)
{
    (void)context;
    return (int)(lp * (twk_lp_id)ranks / CROWD_LPS);
}

static twk_status setup(twk_builder *builder, const void *parameters)
{
    static const twk_state_functions functions = {copy_node, destroy_node, write_nothing,
                                                  refuse_to_read};
    const struct crowd *crowd = parameters;
    const twk_lp_type type = {.name = "node",
                              .state_size = sizeof(struct node),
                              .start = start,
                              .handle = handle,
                              .finish = finish,
                              .saving = crowd->undoes ? TWK_SAVING_REVERSE : TWK_SAVING_AUTO,
                              .undo = undo,
                              .state_functions = crowd->has_functions ? &functions : NULL};
    if (crowd->maps_itself)
        twk_set_mapping(builder, in_blocks);
    if (crowd->allows_moves)
        twk_allow_moves(builder);
    if (crowd->in_pairs) {
        twk_set_lookahead(builder, 0.5);
        twk_forbid_stop(builder);
    }
    const twk_group_member member = {&type, crowd->in_pairs ? 2 : 1};
    const twk_status status = twk_add_groups(builder, &member, 1, CROWD_LPS / member.count);
    for (twk_lp_id lp = 0; crowd->links_ring && lp < CROWD_LPS; lp++)
        twk_add_link(builder, lp, (lp + 1) % CROWD_LPS);
    return status;
}

twk_config crowd_config(const struct crowd *crowd, uint64_t virtual_ranks)
{
    twk_config config = twk_config_defaults();
    config.parameters = crowd;
    config.end_time = CROWD_END;
    config.virtual_ranks = virtual_ranks;
    return config;
}

static double counter(const twk_result *result, const char *policy, const char *name)
{
    char full[64];
    snprintf(full, sizeof full, "%s.%s", policy, name);
    return twk_result_policy_counter(result, full);
}

struct crowd_run crowd_run(const twk_config *config, const char *policy)
{
    static const struct crowd calm = {0};
    const twk_model model = {
        .name = "crowd", .setup = setup, .parameters = &calm, .parameters_size = sizeof calm};
    twk_result *result;
    twk_run(&model, config, &result);
    struct crowd_run run = {.summary = *twk_result_summary(result),
                            .moved = counter(result, policy, "moved"),
                            .moves = counter(result, policy, "moves"),
                            .refused = counter(result, policy, "refused"),
                            .ranks = counter(result, policy, "ranks"),
                            .taken_back = counter(result, policy, "taken_back")};
    snprintf(run.error, sizeof run.error, "%s", run.summary.error);
    twk_result_free(result);
    return run;
}

struct crowd_run crowd_run_checked(const twk_config *config, const char *policy)
{
    twk_config alone = crowd_config(config->parameters, 0);
    alone.end_time = config->end_time;
    if (under_mpi())
        twk_set_communicator(&alone, MPI_COMM_SELF);
    const struct crowd_run expected = crowd_run(&alone, policy);
    const struct crowd_run run = crowd_run(config, policy);
    ck_assert_str_eq(run.error, "");
    ck_assert_uint_eq(run.summary.committed, expected.summary.committed);
    ck_assert_uint_eq(run.summary.digest, expected.summary.digest);
    return run;
}
