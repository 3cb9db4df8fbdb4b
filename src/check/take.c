#include "check/take.h"

#include "state/heap.h"

unsigned char *bytes_resize(struct memory *memory, struct bytes *bytes, size_t size)
{
    bytes->at = vector_reserve(memory, bytes->at, &bytes->capacity, size + 1, 1);
    bytes->size = size;
    return bytes->at;
}

void bytes_assign(struct memory *memory, struct bytes *bytes, const void *from, size_t size)
{
    memcpy(bytes_resize(memory, bytes, size), from, size);
}

void picture_take(struct picture *picture, struct memory *memory, const struct lp *lp)
{
    const twk_lp_type *type = lp->kind->type;
    if (type->state_functions) {
        const size_t size =
            type->state_functions->write(lp->state, bytes_resize(memory, &picture->state, 0), 0);
        /* Zeroed, since `write` may skip padding. */
        void *bytes = memset(bytes_resize(memory, &picture->state, size), 0, size);
        type->state_functions->write(lp->state, bytes, size);
    } else {
        bytes_assign(memory, &picture->state, lp->state, type->state_size);
    }
    heap_write_image(lp->heap, bytes_resize(memory, &picture->heap, heap_image_size(lp->heap)));
}

void take_clear(struct take *take)
{
    take->deed_count = 0;
    take->data.size = 0;
}

static void add_deed(struct take *take, struct memory *memory, struct deed deed, const void *data)
{
    deed.offset = take->data.size;
    unsigned char *bytes = bytes_resize(memory, &take->data, deed.offset + deed.size);
    if (deed.size > 0)
        memcpy(bytes + deed.offset, data, deed.size);
    take->deeds = vector_reserve(memory, take->deeds, &take->deed_capacity, take->deed_count + 1,
                                 sizeof deed);
    take->deeds[take->deed_count++] = deed;
}

void take_add_send(struct take *take, struct memory *memory, const struct event *head,
                   const twk_send_options *send)
{
    const struct deed deed = {.is_send = true,
                              .target = head->lp,
                              .kind = head->kind,
                              .key = head->key,
                              .impact = send->impact ? *send->impact : key_never(),
                              .dynamic_impact =
                                  send->dynamic_impact ? send->dynamic_impact->time : INFINITY,
                              .size = head->size};
    add_deed(take, memory, deed, send->data);
}

void take_copy_deeds(struct take *to, struct memory *memory, const struct take *from)
{
    take_clear(to);
    for (size_t i = 0; i < from->deed_count; i++)
        add_deed(to, memory, from->deeds[i], from->data.at + from->deeds[i].offset);
    bytes_assign(memory, &to->scratch, from->scratch.at, from->scratch.size);
}

static void reverse_deeds_from(struct take *take, size_t first)
{
    for (size_t end = take->deed_count; first + 1 < end; first++, end--) {
        const struct deed swapped = take->deeds[first];
        take->deeds[first] = take->deeds[end - 1];
        take->deeds[end - 1] = swapped;
    }
}

void take_close(struct take *take, struct memory *memory, const twk_lp *call)
{
    const size_t sends = take->deed_count;
    for (link_t link = call->effects; link; link = link_next(link)) {
        const struct effect *effect = link_target(link);
        const struct deed deed = {.effect = effect->type,
                                  .target = effect->type == EFFECT_SAMPLE ? effect->number : 0U,
                                  .size = effect->size};
        if (effect->type != EFFECT_LOG_LINE)
            add_deed(take, memory, deed, effect->data);
    }
    reverse_deeds_from(take, sends);
    take->lp = call->lp;
    picture_take(&take->after, memory, call->lp);
}
