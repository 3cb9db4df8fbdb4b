/* Every process reads the mapping and the model's input files for itself, but a pipe gives its
 * bytes only once. A launcher may also leave the standard input of all processes but the first open
 * and empty, so that reading it would never return. */
#ifndef TIMEWARP_RUN_PIPED_INPUT_H
#define TIMEWARP_RUN_PIPED_INPUT_H

#include "transport/transport.h"

/* Keeps this process from waiting forever for such an input. A mapping is refused. If one of the
 * model's options names the empty standard input, that is replaced by one that fails at once, and
 * that option is returned. Otherwise this returns NULL. */
const twk_option *piped_input_check(const twk_model *model, const twk_config *config,
                                    const struct transport *transport, struct error *error);
/* For a config that serves many runs: refuses a pipe as the mapping or the checkpoint to fork. */
void piped_input_refuse_repeats(const twk_config *config, struct error *error);
/* Collective, after the model's set-up has failed: adds to the message if any process has had its
 * standard input replaced. `option` is what piped_input_check returned. */
void piped_input_explain(const twk_option *option, const void *parameters,
                         struct transport *transport, struct error *error);

#endif
