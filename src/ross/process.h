/* Starting and ending a process: MPI, the options, the protocol and the seeds. */
#ifndef TIMEWARP_ROSS_PROCESS_H
#define TIMEWARP_ROSS_PROCESS_H

/* Makes the protocol sequential on one process, and refuses one that cannot run. */
void twr_choose_protocol(void);

#endif
