/* Running a model from code, with policies chosen in the config. */
#include "clinic.h"

#include <timewarp/policies.h>

#include <stdio.h>

int main(void)
{
    twk_window_options window = twk_window_defaults();
    window.width = 5;
    const twk_policy policies[] = {twk_window(&window), twk_lazy()};

    twk_config config = twk_config_defaults();
    config.policies = policies;
    config.policy_count = 2;
    config.virtual_ranks = 4;

    twk_result *result = NULL;
    const twk_status status = twk_run(&clinic_model, &config, &result);
    if (status == TWK_OK)
        printf("mean wait %.2f; lazy kept %.0f messages\n", twk_result_value(result, "wait"),
               twk_result_policy_counter(result, "lazy.kept"));
    else
        fprintf(stderr, "%s\n", twk_result_summary(result)->error);
    twk_result_free(result);
    return status == TWK_OK ? 0 : 1;
}
