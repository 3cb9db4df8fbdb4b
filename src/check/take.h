/* A take: all that one run of a handler has done, as plain bytes that can be compared. */
#ifndef TIMEWARP_CHECK_TAKE_H
#define TIMEWARP_CHECK_TAKE_H

#include "engine/effects.h"

/* What an uninitialized variable holds in each of an event's two runs. */
enum { PAINT_FIRST = 0xA5, PAINT_SECOND = 0x5A };

struct bytes {
    unsigned char *at;
    size_t size, capacity;
};

/* An LP's state, through `write` if its type has state functions, and its heap's image. */
struct picture {
    struct bytes state, heap;
};

/* A send, or an effect. */
struct deed {
    bool is_send;
    enum effect_type effect;
    uint32_t target; /* a send's destination, or a sample's metric */
    uint32_t kind;
    twk_key key;
    twk_key impact;
    twk_time dynamic_impact;
    size_t offset, size; /* in the take's data */
};

/* It starts as zeros, and its memory is used again from one event to the next. */
struct take {
    const struct lp *lp; /* with the view, where the handler found things */
    twk_event view;
    uint32_t first_ordinal;

    struct deed *deeds; /* the sends, then the effects, each in the order done */
    size_t deed_count, deed_capacity;
    struct bytes data;
    struct picture after;
    struct bytes scratch; /* if `undo` may read it, so not with a heap */
};

/* Returns the bytes, with what they held before. */
unsigned char *bytes_resize(struct memory *memory, struct bytes *bytes, size_t size);
void bytes_assign(struct memory *memory, struct bytes *bytes, const void *from, size_t size);
void picture_take(struct picture *picture, struct memory *memory, const struct lp *lp);

void take_clear(struct take *take);
void take_add_send(struct take *take, struct memory *memory, const struct event *head,
                   const twk_send_options *send);
/* And the scratch area. */
void take_copy_deeds(struct take *to, struct memory *memory, const struct take *from);
/* Adds the call's effects, and the picture of its LP. */
void take_close(struct take *take, struct memory *memory, const twk_lp *call);

#endif
