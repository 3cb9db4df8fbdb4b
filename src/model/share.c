#include "model/share.h"

static void extend(struct share *share, uint32_t first_lp, uint32_t last_lp, uint32_t count)
{
    if (share->count == 0)
        share->first_lp = first_lp;
    share->last_lp = last_lp;
    share->count += count;
}

bool share_add_stripe(struct share *share, uint32_t first_lp, uint32_t width, uint32_t period,
                      uint32_t repeats)
{
    struct stripe *stripes = with_room(share->stripes, share->stripe_count, sizeof *stripes);
    if (stripes == NULL)
        return false;
    share->stripes = stripes;
    stripes[share->stripe_count++] = (struct stripe){.first_lp = first_lp,
                                                     .first_index = share->count,
                                                     .width = divisor_of(width),
                                                     .period = divisor_of(period)};
    extend(share, first_lp, first_lp + (repeats - 1) * period + width - 1, repeats * width);
    return true;
}

static bool list_at(struct share *share, uint32_t index, uint32_t lp)
{
    uint32_t *list = with_room(share->list, index, sizeof *list);
    if (list == NULL)
        return false;
    share->list = list;
    list[index] = lp;
    return true;
}

bool share_add_listed(struct share *share, uint32_t lp)
{
    const bool first_gap = share->list == NULL && share->count > 0 && lp != share->last_lp + 1;
    for (uint32_t index = 0; first_gap && index < share->count; index++)
        if (!list_at(share, index, share->first_lp + index))
            return false;
    if (share->list != NULL && !list_at(share, share->count, lp))
        return false;
    extend(share, lp, lp, 1);
    return true;
}

/* There are about as many buckets as LPs, so a look-up searches very few. */
bool share_close(struct share *share)
{
    if (share->list == NULL)
        return true;
    const uint32_t span = share->last_lp - share->first_lp;
    while (span >> share->bucket_bits >= share->count)
        share->bucket_bits++;
    const size_t bucket_count = (size_t)(span >> share->bucket_bits) + 1;
    share->buckets = calloc(bucket_count + 1, sizeof *share->buckets);
    if (share->buckets == NULL)
        return false;
    for (uint32_t index = 0; index < share->count; index++)
        share->buckets[((share->list[index] - share->first_lp) >> share->bucket_bits) + 1]++;
    for (size_t bucket = 0; bucket < bucket_count; bucket++)
        share->buckets[bucket + 1] += share->buckets[bucket];
    return true;
}

void share_destroy(struct share *share)
{
    free(share->stripes);
    free(share->list);
    free(share->buckets);
}

twk_lp_id share_next(const struct share *share, uint32_t from)
{
    if (share->count == 0 || from > share->last_lp)
        return TWK_NO_LP;
    if (share_is_range(share))
        return from > share->first_lp ? from : share->first_lp;
    uint32_t low = 0;
    uint32_t high = share->count - 1;
    while (low < high) {
        const uint32_t middle = low + (high - low) / 2;
        if (share_lp_at(share, middle) < from)
            low = middle + 1;
        else
            high = middle;
    }
    return share_lp_at(share, low);
}
