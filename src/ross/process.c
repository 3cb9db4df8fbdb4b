#include "process.h"

#include "options.h"

#include <timewarp/timewarp.h>

MPI_Comm MPI_COMM_ROSS = MPI_COMM_WORLD;
tw_peid g_tw_mynode, g_tw_masternode;
tw_pe *g_tw_pe;
tw_synch g_tw_synchronization_protocol = NO_SYNCH;
double g_tw_ts_end = 100000, g_tw_lookahead = 0.005;
tw_seed g_tw_rng_seed, g_tw_core_rng_seed;

static int processes = 1;
static bool model_owns_mpi;

void tw_comm_set(MPI_Comm communicator)
{
    MPI_COMM_ROSS = communicator;
    model_owns_mpi = true;
}

unsigned int tw_nnodes(void)
{
    return (unsigned)processes;
}

void tw_net_barrier(void)
{
    MPI_Barrier(MPI_COMM_ROSS);
}

void tw_pe_settype(const tw_petype *type)
{
    if (!g_tw_pe)
        tw_error(TW_LOC, "call tw_init before tw_pe_settype");
    g_tw_pe->type = *type;
}

void twr_choose_protocol(void)
{
    const tw_synch asked = g_tw_synchronization_protocol;
    if (asked == OPTIMISTIC_DEBUG || asked > OPTIMISTIC_REALTIME)
        twr_refuse("libtimewarp does not support --synch=%u: use 1, 2, 3 or 5", (unsigned)asked);
    if (processes == 1)
        g_tw_synchronization_protocol = SEQUENTIAL;
    else if (asked <= SEQUENTIAL)
        twr_refuse("a run on %d processes needs --synch=2 or --synch=3", processes);
}

/* The flags come first, then the model's own seed, and then the default. */
static void choose_seed(tw_rng *family, const char *flag, unsigned *given, tw_seed *seed)
{
    const int count = !!given[0] + !!given[1] + !!given[2] + !!given[3];
    if (count == 4)
        *seed = (int32_t *)given;
    else if (count > 0)
        twr_refuse("give all of --%s1 to --%s4, and none as 0", flag, flag);
    if (*seed)
        memcpy(family->seed, *seed, sizeof family->seed);
}

void tw_init(int *argc, char ***argv)
{
    static tw_rng family = {{11111111, 22222222, 33333333, 44444444}};
    static tw_rng core_family = {{55555555, 66666666, 77777777, 88888888}};
    static tw_pe pe = {.rng = &family, .core_rng = &core_family};
    int initialized, rank;
    MPI_Initialized(&initialized);
    if (!initialized)
        MPI_Init(argc, argv);
    MPI_Comm_rank(MPI_COMM_ROSS, &rank);
    MPI_Comm_size(MPI_COMM_ROSS, &processes);
    pe.id = g_tw_mynode = (tw_peid)rank;
    g_tw_pe = &pe;

    twr_read_options(argc, *argv);
    twr_choose_protocol();
    choose_seed(&family, "rng-seed", twr_command_line.seed, &g_tw_rng_seed);
    choose_seed(&core_family, "core-rng-seed", twr_command_line.core_seed, &g_tw_core_rng_seed);
    if (tw_ismaster())
        printf("ROSS Version: %s (libtimewarp %s)\n\ntw_net_start: Found world size to be %d \n",
               ROSS_VERSION, TWK_VERSION, processes);
}

void tw_end(void)
{
    int finalized;
    fflush(stdout);
    MPI_Finalized(&finalized);
    if (!finalized && !model_owns_mpi)
        MPI_Finalize();
}
