/* The six workloads of Table IV in Srinivasan and Reynolds, "Elastic Time". */
#ifndef TIMEWARP_MODELS_WORKLOADS_WORKLOADS_H
#define TIMEWARP_MODELS_WORKLOADS_WORKLOADS_H

#include <timewarp/timewarp.h>

extern const twk_model echo_workload, chase_workload;
extern const twk_model msg_bias_workload, lgrain_workload, asym_workload, phases_msg_workload;

#endif
