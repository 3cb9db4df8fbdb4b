#include "freight.h"

#include "linked_gossip.h"

/* Over half of the window, so a packet with it flows through its ring in pieces. */
enum { FREIGHT_BYTES = 20 << 10 };

static twk_lp_id partner_of(twk_lp_id hauler)
{
    return 2 * GOSSIP_LPS + 1 - hauler;
}

static void start(twk_lp *lp, void *state)
{
    (void)state;
    static const unsigned char freight[FREIGHT_BYTES] = {1, [FREIGHT_BYTES - 1] = 2};
    twk_send(lp, partner_of(twk_self(lp)), 0.6, freight, sizeof freight);
}

static void handle(twk_lp *lp, void *state, const twk_event *event)
{
    (void)state;
    const unsigned char *freight = event->data;
    twk_assert(lp, event->size == FREIGHT_BYTES && freight[0] == 1);
    twk_assert(lp, freight[FREIGHT_BYTES - 1] == 2);
    twk_send(lp, event->sender, 0.6, freight, event->size);
}

static twk_status setup(twk_builder *builder, const void *parameters)
{
    gossip_model()->setup(builder, parameters);
    twk_add_lps(builder, &(twk_lp_type){.name = "hauler", .start = start, .handle = handle}, 2);
    link_all_lps(builder, GOSSIP_LPS + 2);
    return TWK_OK;
}

twk_model gossip_with_freight(void)
{
    twk_model model = linked_gossip();
    model.setup = setup;
    return model;
}
