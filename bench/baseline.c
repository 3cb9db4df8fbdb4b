/* PHOLD with no kernel: one loop over a binary heap, without callbacks or rollbacks. It is what a
 * modeler would write by hand, and the benchmarks give speeds as ratios to it.
 *
 * Usage: baseline LPS POPULATION REMOTE LOOKAHEAD END. It prints the number of events run. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

struct workload {
    size_t lps, population;
    double remote, lookahead, end;
};

struct token {
    double due;
    size_t holder;
};

/* The earliest token is at index 1, and the children of i are at 2i and 2i + 1. */
struct queue {
    struct token *slots;
    size_t size;
};

/* Steele, Lea and Flood's SplitMix64, as a number in [0, 1). */
static inline double next_unit(uint64_t *generator)
{
    uint64_t word = *generator += UINT64_C(0x9e3779b97f4a7c15);
    word ^= word >> 30;
    word *= UINT64_C(0xbf58476d1ce4e5b9);
    word ^= word >> 27;
    word *= UINT64_C(0x94d049bb133111eb);
    word ^= word >> 31;
    return 0x1p-53 * (double)(int64_t)(word >> 11);
}

static inline double next_delay(uint64_t *generator, const struct workload *load)
{
    return load->lookahead + (load->lookahead - 1) * log(1 - next_unit(generator));
}

/* Puts the token into the hole, or as far below it as the order requires. */
static void settle(struct queue queue, size_t hole, struct token token)
{
    while (2 * hole <= queue.size) {
        size_t earlier = 2 * hole;
        earlier += earlier < queue.size && queue.slots[earlier + 1].due < queue.slots[earlier].due;
        if (queue.slots[earlier].due >= token.due)
            break;
        queue.slots[hole] = queue.slots[earlier];
        hole = earlier;
    }
    queue.slots[hole] = token;
}

static void populate(const struct workload *load, struct queue queue, uint64_t *generators)
{
    size_t slot = 1;
    for (size_t lp = 0; lp < load->lps; lp++) {
        generators[lp] = lp * UINT64_C(0xd1342543de82ef95);
        for (size_t i = 0; i < load->population; i++)
            queue.slots[slot++] = (struct token){next_delay(&generators[lp], load), lp};
    }
    for (size_t parent = queue.size / 2; parent >= 1; parent--)
        settle(queue, parent, queue.slots[parent]);
}

static uint64_t simulate(const struct workload *load, struct queue queue, uint64_t *generators)
{
    uint64_t events = 0;
    while (queue.slots[1].due < load->end) {
        struct token token = queue.slots[1];
        uint64_t *generator = &generators[token.holder];
        if (next_unit(generator) < load->remote)
            token.holder = (size_t)((double)load->lps * next_unit(generator));
        token.due += next_delay(generator, load);
        settle(queue, 1, token);
        events++;
    }
    return events;
}

int main(int argc, char **argv)
{
    struct workload load = {0};
    if (argc == 6)
        load =
            (struct workload){strtoull(argv[1], NULL, 10), strtoull(argv[2], NULL, 10),
                              strtod(argv[3], NULL), strtod(argv[4], NULL), strtod(argv[5], NULL)};
    if (load.lps == 0 || load.population == 0 || load.population > UINT32_MAX / load.lps) {
        fputs("Usage: baseline LPS POPULATION REMOTE LOOKAHEAD END, with positive counts\n",
              stderr);
        return 2;
    }

    struct queue queue = {.size = load.lps * load.population};
    /* Aligned, so that two siblings share a cache line. */
    const size_t pair = 2 * sizeof *queue.slots;
    queue.slots = aligned_alloc(pair, (queue.size / 2 + 1) * pair);
    uint64_t *generators = calloc(load.lps, sizeof *generators);
    int status = queue.slots == NULL || generators == NULL;
    if (status == 0) {
        populate(&load, queue, generators);
        printf("%" PRIu64 "\n", simulate(&load, queue, generators));
    } else {
        fputs("baseline: there is no memory for that many events\n", stderr);
    }
    free(queue.slots);
    free(generators);
    return status;
}
