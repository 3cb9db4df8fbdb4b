/* A model's LP types: checked, copied, and numbered in the order of their first use. */
#ifndef TIMEWARP_MODEL_TYPES_H
#define TIMEWARP_MODEL_TYPES_H

#include "base/error.h"
#include "base/name_index.h"

enum { LP_TYPES_MAX = UINT16_MAX, TYPE_STATE_MAX = 1 << 30, TYPE_SCRATCH_MAX = 1 << 20 };

/* Starts as zeros. */
struct types {
    twk_lp_type **items;
    size_t count;
    struct name_index by_name;
};

/* Finds the type, or adds a copy of it. Refuses a faulty one, and a second one under one name. */
twk_status types_add(struct types *types, const twk_lp_type *type, twk_type_id *id,
                     struct error *error);
bool types_find(const struct types *types, const char *name, twk_type_id *id);
twk_status types_set_saves_fields(struct types *types, twk_type_id id, struct error *error);
twk_status types_allow_undo_with_heap(struct types *types, twk_type_id id, struct error *error);
/* For one of the `items`. */
bool type_saves_fields(const twk_lp_type *type);
bool type_undoes_with_heap(const twk_lp_type *type);
/* Gives every type the config's way of saving, unless that is automatic. When it is reverse, a type
 * with no `undo` becomes automatic, and at least one type must have it. */
twk_status types_override_saving(struct types *types, twk_saving saving, struct error *error);
void types_destroy(struct types *types);

#endif
