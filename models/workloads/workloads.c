#include "workloads.h"

const twk_model *workloads_model(size_t index)
{
    static const twk_model *const models[] = {
        &echo_workload,     &chase_workload,      &msg_bias_workload,   &lgrain_workload,
        &asym_workload,     &phases_msg_workload, &self_sym_workload,   &self_bias_workload,
        &logic_nw_workload, &pgrid_workload,      &false_chain_workload};
    return index < sizeof models / sizeof(const twk_model *) ? models[index] : NULL;
}
