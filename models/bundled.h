/* The bundled models. Each folder NAME in models/ defines `const twk_model *NAME_model(size_t
 * index)`, which gives its models in turn and then NULL. */
#ifndef TIMEWARP_MODELS_BUNDLED_H
#define TIMEWARP_MODELS_BUNDLED_H

#include <timewarp/timewarp.h>

/* NULL past the last model, or for an unknown name. */
const twk_model *bundled_model(size_t index);
const twk_model *bundled_model_named(const char *name);

#endif
