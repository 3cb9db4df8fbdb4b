/* The workloads of Srinivasan and Reynolds, "Elastic Time". */
#ifndef TIMEWARP_MODELS_WORKLOADS_WORKLOADS_H
#define TIMEWARP_MODELS_WORKLOADS_WORKLOADS_H

#include <timewarp/timewarp.h>

extern const twk_model echo_workload, chase_workload;
extern const twk_model msg_bias_workload, lgrain_workload, asym_workload, phases_msg_workload;
extern const twk_model self_sym_workload, self_bias_workload;
extern const twk_model logic_nw_workload, pgrid_workload, false_chain_workload;

#endif
