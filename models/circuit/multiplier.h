/* The circuit that runs when no netlist is given. */
#ifndef TIMEWARP_MODELS_CIRCUIT_MULTIPLIER_H
#define TIMEWARP_MODELS_CIRCUIT_MULTIPLIER_H

#include "text.h"

/* Writes the netlist of an array multiplier. Its inputs are the two factors and its outputs the
 * product, each lowest bit first. Free the text's `bytes` whatever the status. */
twk_status multiplier_write(struct text *text, twk_builder *builder, unsigned bits);

#endif
