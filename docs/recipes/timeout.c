/* Clients send requests to a server over a network that loses messages. A client that gets no reply
 * in time sends its request again. */
#include <timewarp/timewarp.h>

enum { SERVER = 0, CLIENTS = 50, REQUESTS = 200, PATIENCE = 5 };
enum { REQUEST, REPLY, TIMEOUT }; /* kinds of events */
enum { RETRY };                   /* timers */
enum { REPLIES, TIMEOUTS };       /* results, in the order added */

/* The network loses one message in ten. A message carries the number of its request. */
static void transmit(twk_lp *lp, twk_lp_id to, uint32_t kind, uint64_t number)
{
    if (twk_chance(twk_random(lp), 0.1))
        return;
    const twk_time delay = twk_exponential(twk_random(lp), 1.0);
    const twk_send_options message = {
        .to = to, .delay = delay, .kind = kind, .data = &number, .size = sizeof number};
    twk_send_with(lp, &message);
}

static void serve(twk_lp *lp, void *state, const twk_event *event)
{
    (void)state;
    transmit(lp, event->sender, REPLY, *(const uint64_t *)event->data);
}

struct client {
    uint64_t awaited; /* the number of the request that has no reply yet */
};

static void ask(twk_lp *lp, void *state)
{
    const struct client *self = state;
    transmit(lp, SERVER, REQUEST, self->awaited);
    twk_set_timer(lp, RETRY, &(twk_send_options){.delay = PATIENCE, .kind = TIMEOUT});
}

static void handle(twk_lp *lp, void *state, const twk_event *event)
{
    struct client *self = state;
    if (event->kind == TIMEOUT) {
        twk_count(lp, TIMEOUTS, 1);
        ask(lp, self);
    } else if (*(const uint64_t *)event->data == self->awaited) {
        twk_count(lp, REPLIES, 1);
        twk_cancel_timer(lp, RETRY);
        if (++self->awaited < REQUESTS)
            ask(lp, self);
    }
}

static twk_status setup(twk_builder *builder, const void *parameters)
{
    (void)parameters;
    const twk_lp_type server = {.name = "server", .handle = serve};
    const twk_lp_type clients = {
        .name = "client", .state_size = sizeof(struct client), .start = ask, .handle = handle};
    twk_add_counter(builder, "replies");
    twk_add_counter(builder, "timeouts");
    twk_add_lps(builder, &server, 1);
    return twk_add_lps(builder, &clients, CLIENTS);
}

int main(int argc, char **argv)
{
    return twk_main(&(twk_model){.name = "timeout", .setup = setup}, argc, argv);
}
