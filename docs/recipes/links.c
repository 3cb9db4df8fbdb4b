/* Routers in a line send packets to each other. A link carries one packet in each unit of time, and
 * the others wait. At the end, each router adds a row for each of its links to a table. */
#include <timewarp/timewarp.h>

#include <inttypes.h>
#include <math.h>

enum { ROUTERS = 4 };
enum { LEFT, RIGHT };
enum { CREATE, ARRIVE }; /* kinds of events */
enum { LINKS };          /* results and tables, in the order added */

struct link {
    uint64_t packets;
    twk_time waited, free_at;
};

struct router {
    struct link links[2];
};

static twk_lp_id neighbor(const twk_lp *lp, int side)
{
    return side == LEFT ? twk_self(lp) - 1 : twk_self(lp) + 1;
}

static void forward(twk_lp *lp, struct router *self, twk_lp_id target)
{
    if (target == twk_self(lp))
        return;
    const int side = target < twk_self(lp) ? LEFT : RIGHT;
    struct link *link = &self->links[side];
    const twk_time wait = fmax(0, link->free_at - twk_now(lp));
    link->packets++;
    link->waited += wait;
    link->free_at = twk_now(lp) + wait + 1;
    twk_send_with(lp, &(twk_send_options){.to = neighbor(lp, side),
                                          .delay = wait + 1,
                                          .kind = ARRIVE,
                                          .data = &target,
                                          .size = sizeof target});
}

static void create_later(twk_lp *lp, void *state)
{
    (void)state;
    const twk_time delay = twk_exponential(twk_random(lp), 1.25);
    twk_send_with(lp, &(twk_send_options){.to = twk_self(lp), .delay = delay, .kind = CREATE});
}

static void handle(twk_lp *lp, void *state, const twk_event *event)
{
    if (event->kind == CREATE) {
        forward(lp, state, twk_below(twk_random(lp), ROUTERS));
        create_later(lp, state);
    } else {
        forward(lp, state, *(const twk_lp_id *)event->data);
    }
}

static void finish(twk_lp *lp, const void *state)
{
    const struct router *self = state;
    for (int side = LEFT; side <= RIGHT; side++) {
        const struct link *link = &self->links[side];
        if (link->packets > 0)
            twk_add_row(lp, LINKS, "%" PRIu64 ",%" PRIu64 ",%" PRIu64 ",%.2f", twk_self(lp),
                        neighbor(lp, side), link->packets, link->waited / (double)link->packets);
    }
}

static twk_status setup(twk_builder *builder, const void *parameters)
{
    (void)parameters;
    const twk_lp_type routers = {.name = "router",
                                 .state_size = sizeof(struct router),
                                 .start = create_later,
                                 .handle = handle,
                                 .finish = finish};
    twk_add_table(builder, "links", "from,to,packets,mean_wait");
    return twk_add_lps(builder, &routers, ROUTERS);
}

int main(int argc, char **argv)
{
    return twk_main(&(twk_model){.name = "links", .setup = setup, .end_time = 10000}, argc, argv);
}
