/* The model of the modeling guide, which the other examples run too. */
#ifndef CLINIC_H
#define CLINIC_H

#include <timewarp/timewarp.h>

struct clinic_parameters {
    uint64_t clinics;
    double load;
};

extern const twk_model clinic_model;

#endif
