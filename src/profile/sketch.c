#include "profile/sketch.h"

void ranking_add(struct ranking *ranking, uint64_t key, uint64_t weight)
{
    struct place *places = ranking->places;
    int at = 0;
    while (at < RANKING_PLACES - 1 && places[at].weight > 0 && places[at].key != key)
        at++;
    if (places[at].key == key)
        weight += places[at].weight;
    if (weight <= places[at].weight)
        return;
    for (; at > 0 && places[at - 1].weight < weight; at--)
        places[at] = places[at - 1];
    places[at] = (struct place){key, weight};
}

void ranking_add_sketch(struct ranking *ranking, const struct sketch *sketch)
{
    for (int i = 0; i < SKETCH_SLOTS; i++)
        if (sketch->slots[i].weight > 0)
            ranking_add(ranking, sketch->slots[i].key, sketch->slots[i].weight);
}

void ranking_merge(struct ranking *into, const struct ranking *from)
{
    for (int i = 0; i < RANKING_PLACES; i++)
        ranking_add(into, from->places[i].key, from->places[i].weight);
}
