#include "linked_gossip.h"

void link_all_lps(twk_builder *builder, twk_lp_id count)
{
    for (twk_lp_id from = 0; from < count; from++)
        for (twk_lp_id to = 0; to < count; to++)
            twk_add_link(builder, from, to);
}

static twk_status setup(twk_builder *builder, const void *parameters)
{
    gossip_model()->setup(builder, parameters);
    twk_add_histogram(builder, "unused", 0, 1, 4);
    link_all_lps(builder, GOSSIP_LPS);
    return TWK_OK;
}

static void conclude(twk_result *result, const void *context)
{
    (void)context;
    twk_result_add(result, "twice", 2 * twk_result_value(result, "heard"));
}

twk_model linked_gossip(void)
{
    twk_model model = *gossip_model();
    model.setup = setup;
    model.conclude = conclude;
    model.end_time = 2;
    return model;
}
