/* A model for experiments, whose results are known from its seed and its flags. Its own policies
 * are a throttle, a hog of memory, a sloth and an onlooker. */
#ifndef TIMEWARP_TESTS_CLI_SUBJECT_H
#define TIMEWARP_TESTS_CLI_SUBJECT_H

#include <timewarp/timewarp.h>

extern const twk_model subject;

#endif
