#include "transport/neighbors.h"

#include "base/own_lines.h"
#include "transport/shared_round.h"

#include <stdlib.h>

enum { RING_MIN = 4 << 10, RING_MAX = 1 << 20, RINGS_BUDGET = 2 << 20 };

/* Control packets are few and small. */
static const size_t size_divisor[LANE_COUNT] = {[LANE_EVENTS] = 1, [LANE_CONTROL] = 8};

/* As large as the window, while a rank's rings together stay within their budget. */
static size_t ring_capacity(enum lane lane, size_t window, int count)
{
    size_t capacity = RING_MIN;
    while (capacity < window && 2 * capacity * size_divisor[lane] <= RING_MAX &&
           2 * capacity * size_divisor[lane] * (size_t)count <= RINGS_BUDGET)
        capacity *= 2;
    return capacity;
}

/* A member has no ring from itself, so those from later members move up. */
static struct ring *ring_between(const struct segment *segment, int writer, int reader,
                                 size_t lane_offset, size_t capacity)
{
    const size_t index = (size_t)(writer - (writer > reader));
    return (struct ring *)(void *)(segment_part(segment, reader) + lane_offset +
                                   index * (sizeof(struct ring) + capacity));
}

/* Where the rings of each lane lie in a member's part. The last offset is the part's size. */
struct part_layout {
    size_t capacity[LANE_COUNT];
    size_t offset[LANE_COUNT + 1];
};

static struct part_layout lay_out_part(int count, size_t window, size_t round_size)
{
    struct part_layout part = {.offset = {shared_round_bytes(round_size)}};
    for (int lane = 0; lane < LANE_COUNT; lane++) {
        part.capacity[lane] = ring_capacity((enum lane)lane, window, count);
        part.offset[lane + 1] =
            part.offset[lane] + (size_t)count * (sizeof(struct ring) + part.capacity[lane]);
    }
    return part;
}

struct segment neighbors_plan(const struct host_group *group, size_t window, size_t round_size)
{
    const int members = group->count * group->threads;
    return segment_plan(members, lay_out_part(members - 1, window, round_size).offset[LANE_COUNT]);
}

bool neighbors_init(struct neighbors *neighbors, const struct host_group *group, int own,
                    const struct segment *segment, size_t window, size_t round_size)
{
    const int count = segment->members - 1;
    const struct part_layout part = lay_out_part(count, window, round_size);
    neighbors->list = alloc_own_lines((size_t)count * sizeof *neighbors->list);
    if (!neighbors->list)
        return false;

    neighbors->count = count;
    for (int i = 0; i < count; i++) {
        struct neighbor *neighbor = &neighbors->list[i];
        const int member = i + (i >= own);
        neighbor->rank =
            group->processes[member / group->threads] * group->threads + member % group->threads;
        for (int lane = 0; lane < LANE_COUNT; lane++) {
            neighbor->in[lane] = (struct ring_reader){
                .ring = ring_between(segment, member, own, part.offset[lane], part.capacity[lane]),
                .capacity = part.capacity[lane]};
            neighbor->out[lane] = (struct ring_writer){
                .ring = ring_between(segment, own, member, part.offset[lane], part.capacity[lane]),
                .capacity = part.capacity[lane],
                .window = window};
        }
    }
    return true;
}

void neighbors_destroy(struct neighbors *neighbors)
{
    for (int i = 0; i < neighbors->count; i++) {
        for (int lane = 0; lane < LANE_COUNT; lane++) {
            free(neighbors->list[i].in[lane].large.bytes);
            free(neighbors->list[i].out[lane].large.bytes);
        }
    }
    free(neighbors->list);
}

struct neighbor *neighbors_find(const struct neighbors *neighbors, int rank)
{
    for (int low = 0, high = neighbors->count; low < high;) {
        const int middle = (low + high) / 2;
        if (neighbors->list[middle].rank == rank)
            return &neighbors->list[middle];
        if (neighbors->list[middle].rank < rank)
            low = middle + 1;
        else
            high = middle;
    }
    return NULL;
}

bool neighbors_send(struct neighbors *neighbors, struct ring_writer *writer, const void *bytes,
                    size_t size, struct error *error)
{
    if (!ring_send(writer, bytes, size, error))
        return false;
    neighbors->large_count += writer->large.bytes != NULL;
    return true;
}

bool neighbors_push_large(struct neighbors *neighbors)
{
    bool moved = false;
    for (int i = 0; i < neighbors->count; i++) {
        for (int lane = 0; lane < LANE_COUNT; lane++) {
            struct ring_writer *writer = &neighbors->list[i].out[lane];
            if (writer->large.bytes) {
                moved |= ring_push_large(writer);
                neighbors->large_count -= writer->large.bytes == NULL;
            }
        }
    }
    return moved;
}

bool neighbors_peek(struct neighbors *neighbors, enum lane lane, struct packet *packet,
                    struct error *error)
{
    int turn = neighbors->turn[lane];
    for (int i = 0; i < neighbors->count; i++) {
        turn = turn + 1 < neighbors->count ? turn + 1 : 0;
        struct ring_reader *reader = &neighbors->list[turn].in[lane];
        if (!ring_is_empty(reader) && ring_peek(reader, packet, error)) {
            packet->from = neighbors->list[turn].rank;
            neighbors->turn[lane] = turn;
            neighbors->shown = reader;
            return true;
        }
    }
    return false;
}
