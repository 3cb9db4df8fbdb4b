/* A policy that asks to run every event without saving, and for archives at random. The bundled
 * policy asks for little more than is safe, so only this one tries the engine's own bounds. */
#ifndef TIMEWARP_SWARM_RECKLESS_H
#define TIMEWARP_SWARM_RECKLESS_H

#include <timewarp/policy.h>

extern const twk_policy_type reckless;

#endif
