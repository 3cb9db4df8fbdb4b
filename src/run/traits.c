#include "run/traits.h"

#include "run/inside.h"

struct traits traits_of(const twk_simulation *simulation)
{
    const struct layout *layout = simulation->blueprint.layout;
    struct traits traits = {0};
    for (twk_type_id id = 0; id < layout_type_count(layout); id++) {
        traits.lookback |= layout_type(layout, id)->lookback != NULL;
        traits.impact_times |= layout_type(layout, id)->impact_times;
    }
    return traits;
}
