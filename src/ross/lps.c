#include "lps.h"

#include "generator.h"

#include <inttypes.h>

tw_lp_map g_tw_mapping = LINEAR;
map_custom_f g_tw_custom_initial_mapping;
map_local_f g_tw_custom_lp_global_to_local_map;
tw_lptype *g_tw_lp_types;
tw_typemap_f g_tw_lp_typemap = map_onetype;
unsigned int g_tw_nRNG_per_lp = 1, g_tw_nRNG_core_per_lp = 1, nkp_per_pe = 16;
tw_lpid g_tw_rng_default = 1, g_tw_nlp, g_tw_total_lps, g_tw_lp_offset;
tw_kpid g_tw_nkp = 1;
tw_kp **g_tw_kp;
tw_lp **g_tw_lp;
size_t g_tw_msg_sz;
tw_lpid twr_gapless_lps;

enum { CACHE_LINE = 64 };

struct place {
    tw_lpid gid;
    uint32_t rank, id;
};

/* Each LP starts a cache line, and its default streams follow it: first those for ties, which every
 * send uses. So the kernel's prefetch covers most of what a small event touches. */
static char *storage;
static size_t stride;
static struct place *places; /* of all LPs, by the kernel's number */

/* ---- Defining LPs ---- */

void tw_kp_onpe(tw_kpid id, tw_pe *pe)
{
    if (id >= g_tw_nkp)
        tw_error(TW_LOC, "there is no KP %lu: g_tw_nkp is %lu", id, g_tw_nkp);
    if (!g_tw_kp[id])
        g_tw_kp[id] = tw_calloc(TW_LOC, "a KP", sizeof(tw_kp), 1);
    g_tw_kp[id]->id = id;
    g_tw_kp[id]->pe = pe;
}

void tw_lp_onpe(tw_lpid id, tw_pe *pe, tw_lpid gid)
{
    if (id >= g_tw_nlp || g_tw_lp[id])
        tw_error(TW_LOC, "local LP %" PRIu64 " is mapped twice, or is not below g_tw_nlp", id);
    g_tw_lp[id] = (tw_lp *)(void *)(storage + id * stride);
    *g_tw_lp[id] = (tw_lp){.id = id, .gid = gid, .pe = pe};
}

void tw_lp_onkp(tw_lp *lp, tw_kp *kp)
{
    if (!lp || !kp)
        tw_error(TW_LOC, "call tw_lp_onpe and tw_kp_onpe before tw_lp_onkp");
    lp->kp = kp;
    kp->lp_count++;
}

static void map_evenly(void)
{
    const bool linear = g_tw_mapping == LINEAR;
    const tw_lpid per_kp = (g_tw_nlp + g_tw_nkp - 1) / g_tw_nkp;
    if (linear)
        g_tw_lp_offset = g_tw_mynode * g_tw_nlp;
    for (tw_kpid id = 0; id < g_tw_nkp; id++)
        tw_kp_onpe(id, g_tw_pe);
    for (tw_lpid id = 0; id < g_tw_nlp; id++) {
        tw_lp_onpe(id, g_tw_pe, linear ? g_tw_lp_offset + id : id * tw_nnodes() + g_tw_mynode);
        tw_lp_onkp(g_tw_lp[id], g_tw_kp[linear ? id / per_kp : id % g_tw_nkp]);
    }
}

static size_t default_streams(void)
{
    return g_tw_rng_default == 1 ? (size_t)g_tw_nRNG_per_lp + g_tw_nRNG_core_per_lp : 0;
}

static void allocate_lps(void)
{
    const size_t size = sizeof(tw_lp) + default_streams() * sizeof(tw_rng_stream);
    stride = (size + CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE;
    storage = tw_calloc(TW_LOC, "LPs", stride, g_tw_nlp + 1);
    storage += -(uintptr_t)storage % CACHE_LINE;
    g_tw_lp = tw_calloc(TW_LOC, "LPs", sizeof *g_tw_lp, g_tw_nlp);
}

/* A custom mapping may have changed the number of streams since the LPs were allocated. */
static void give_default_streams(tw_lp *lp)
{
    if (sizeof *lp + default_streams() * sizeof(tw_rng_stream) <= stride)
        twr_place_streams(lp, (tw_rng_stream *)(lp + 1), g_tw_nRNG_per_lp, g_tw_nRNG_core_per_lp);
    else
        tw_rand_init_streams(lp, g_tw_nRNG_per_lp, g_tw_nRNG_core_per_lp);
}

void tw_define_lps(tw_lpid count, size_t message_size)
{
    if (!g_tw_pe || count == 0)
        tw_error(TW_LOC, "tw_define_lps comes after tw_init, and needs an LP in each process");
    g_tw_nlp = count;
    g_tw_msg_sz = message_size;
    MPI_Allreduce(&count, &g_tw_total_lps, 1, MPI_UINT64_T, MPI_SUM, MPI_COMM_ROSS);
    if (g_tw_total_lps > INT_MAX)
        tw_error(TW_LOC, "a model can have up to %d LPs", INT_MAX);
    if (g_tw_nkp <= 1)
        g_tw_nkp = ROSS_MAX(nkp_per_pe, 1);
    g_tw_kp = tw_calloc(TW_LOC, "KPs", sizeof *g_tw_kp, g_tw_nkp);
    allocate_lps();

    if (g_tw_mapping != CUSTOM)
        map_evenly();
    else if (g_tw_custom_initial_mapping)
        g_tw_custom_initial_mapping();
    for (tw_lpid id = 0; id < count; id++) {
        if (!g_tw_lp[id])
            tw_error(TW_LOC, "g_tw_custom_initial_mapping left out local LP %" PRIu64, id);
        if (g_tw_rng_default == 1)
            give_default_streams(g_tw_lp[id]);
    }
}

void tw_lp_settype(tw_lpid id, tw_lptype *type)
{
    if (id >= g_tw_nlp)
        tw_error(TW_LOC, "tw_lp_settype: there is no local LP %" PRIu64, id);
    g_tw_lp[id]->type = type;
}

void tw_lp_setup_types(void)
{
    if (!g_tw_lp_types || !g_tw_lp_typemap)
        tw_error(TW_LOC, "tw_lp_setup_types needs g_tw_lp_types and g_tw_lp_typemap");
    for (tw_lpid id = 0; id < g_tw_nlp; id++)
        g_tw_lp[id]->type = &g_tw_lp_types[g_tw_lp_typemap(g_tw_lp[id]->gid)];
}

tw_lpid map_onetype(tw_lpid gid)
{
    (void)gid;
    return 0;
}

tw_lp *tw_getlocal_lp(tw_lpid gid)
{
    if (g_tw_mapping == CUSTOM)
        return g_tw_custom_lp_global_to_local_map(gid);
    return g_tw_lp[g_tw_mapping == LINEAR ? gid - g_tw_lp_offset : gid / tw_nnodes()];
}

/* ---- The index of all LPs ---- */

static int compare_gids(const void *a, const void *b)
{
    const tw_lpid first = ((const struct place *)a)->gid, second = ((const struct place *)b)->gid;
    return (first > second) - (first < second);
}

void *twr_gather(const void *items, size_t count, size_t item_size, size_t *total)
{
    const int own = (int)count;
    int *counts = tw_calloc(TW_LOC, "counts", 2 * sizeof *counts, tw_nnodes());
    int *starts = counts + tw_nnodes();
    MPI_Allgather(&own, 1, MPI_INT, counts, 1, MPI_INT, MPI_COMM_ROSS);
    *total = 0;
    for (unsigned rank = 0; rank < tw_nnodes(); rank++) {
        starts[rank] = (int)*total;
        *total += (size_t)counts[rank];
    }
    if (*total > INT_MAX)
        tw_error(TW_LOC, "the processes cannot share over %d LPs or first events", INT_MAX);

    void *all = tw_calloc(TW_LOC, "all processes' data", item_size, *total);
    MPI_Datatype item;
    MPI_Type_contiguous((int)item_size, MPI_BYTE, &item);
    MPI_Type_commit(&item);
    MPI_Allgatherv(items, own, item, all, counts, starts, item, MPI_COMM_ROSS);
    MPI_Type_free(&item);
    free(counts);
    return all;
}

static void gather_places(void)
{
    struct place *own = tw_calloc(TW_LOC, "the mapping", sizeof *own, g_tw_nlp);
    for (uint32_t id = 0; id < g_tw_nlp; id++)
        own[id] = (struct place){g_tw_lp[id]->gid, (uint32_t)g_tw_mynode, id};
    places = twr_gather(own, g_tw_nlp, sizeof *own, &(size_t){0});
    free(own);
}

void twr_index_lps(void)
{
    if (!g_tw_lp)
        tw_error(TW_LOC, "call tw_define_lps before tw_run");
    for (tw_lpid id = 0; id < g_tw_nlp; id++)
        if (!g_tw_lp[id]->type || !g_tw_lp[id]->kp)
            tw_error(TW_LOC, "LP %" PRIu64 " needs a type and a KP", g_tw_lp[id]->gid);
    gather_places();
    qsort(places, g_tw_total_lps, sizeof *places, compare_gids);
    for (tw_lpid i = 0; i < g_tw_total_lps; i++) {
        if (i > 0 && places[i].gid == places[i - 1].gid)
            tw_error(TW_LOC, "the mapping gives two LPs the gid %" PRIu64, places[i].gid);
        twr_gapless_lps += places[i].gid == i;
    }
}

twk_lp_id twr_find_kernel_id(tw_lpid gid)
{
    const struct place *found =
        bsearch(&(struct place){.gid = gid}, places, g_tw_total_lps, sizeof *places, compare_gids);
    return found ? (twk_lp_id)(found - places) : ROSS_MAX(gid, g_tw_total_lps);
}

tw_lpid twr_find_gid(twk_lp_id id)
{
    return places[id].gid;
}

int twr_rank_of(const void *context, twk_lp_id id, int ranks)
{
    (void)context;
    (void)ranks;
    return (int)places[id].rank;
}

tw_lp *twr_lp_with(twk_lp_id id)
{
    return g_tw_lp[places[id].id];
}
