#include "model/types.h"

#include "model/arrays.h"

#include <string.h>

struct type_copy {
    twk_lp_type type;
    twk_state_functions functions;
    bool saves_fields, undoes_with_heap;
    char name[];
};

bool types_find(const struct types *types, const char *name, twk_type_id *id)
{
    size_t place = 0;
    const bool found = name_index_find(&types->by_name, name, &place);
    *id = (twk_type_id)place;
    return found;
}

/* What is wrong with the type, or NULL. */
static const char *type_fault(const twk_lp_type *type)
{
    const twk_state_functions *functions = type->state_functions;
    if (type->handle == NULL)
        return "needs a handle function";
    if (type->state_size > TYPE_STATE_MAX)
        return "has a state_size above 1 GB: keep what does not change in the context";
    if (type->scratch_size > TYPE_SCRATCH_MAX)
        return "has a scratch_size above 1 MB: save less for undo, or save the state instead";
    if ((unsigned)type->saving > TWK_SAVING_INCREMENTAL)
        return "has a saving that is no twk_saving";
    if (type->saving == TWK_SAVING_REVERSE && type->undo == NULL)
        return "asks for reverse saving, so it needs an undo function";
    if (type->handle_in_place != NULL && type->lookback == NULL)
        return "has a handle_in_place function, so it needs a lookback function to say when it "
               "applies";
    if (functions != NULL && (functions->copy == NULL || functions->destroy == NULL ||
                              functions->write == NULL || functions->read == NULL))
        return "needs all four state functions: copy, destroy, write and read";
    if (functions != NULL && type->state_size == 0)
        return "has state functions, so it needs a state_size";
    return NULL;
}

static bool same_functions(const twk_state_functions *a, const twk_state_functions *b)
{
    if (a == NULL || b == NULL)
        return a == b;
    return a->copy == b->copy && a->destroy == b->destroy && a->write == b->write &&
           a->read == b->read;
}

static bool same_type(const twk_lp_type *a, const twk_lp_type *b)
{
    return a->state_size == b->state_size && a->start == b->start && a->handle == b->handle &&
           a->finish == b->finish && a->commit == b->commit && a->saving == b->saving &&
           a->undo == b->undo && a->scratch_size == b->scratch_size &&
           a->impact_times == b->impact_times && a->lookback == b->lookback &&
           a->handle_in_place == b->handle_in_place &&
           same_functions(a->state_functions, b->state_functions);
}

static twk_lp_type *copy_type(const twk_lp_type *type)
{
    const size_t name_size = strlen(type->name) + 1;
    struct type_copy *copy = malloc(sizeof *copy + name_size);
    if (copy == NULL)
        return NULL;
    copy->type = *type;
    copy->saves_fields = copy->undoes_with_heap = false;
    copy->type.name = memcpy(copy->name, type->name, name_size);
    if (type->state_functions != NULL) {
        copy->functions = *type->state_functions;
        copy->type.state_functions = &copy->functions;
    }
    return &copy->type;
}

static bool append_type(struct types *types, const twk_lp_type *type)
{
    twk_lp_type **items = with_room(types->items, types->count, sizeof(twk_lp_type *));
    if (items == NULL)
        return false;
    types->items = items;
    twk_lp_type *copy = copy_type(type);
    if (copy == NULL || !name_index_add(&types->by_name, copy->name, types->count)) {
        free(copy);
        return false;
    }
    items[types->count++] = copy;
    return true;
}

twk_status types_add(struct types *types, const twk_lp_type *type, twk_type_id *id,
                     struct error *error)
{
    if (type == NULL || type->name == NULL || type->name[0] == '\0')
        return error_set(error, TWK_INVALID, "LPs need a type with a name");
    const char *fault = type_fault(type);
    if (fault != NULL)
        return error_set(error, TWK_INVALID, "the LP type \"%s\" %s", type->name, fault);
    if (types_find(types, type->name, id)) {
        if (same_type(types->items[*id], type))
            return TWK_OK;
        return error_set(error, TWK_INVALID,
                         "two different LP types are named \"%s\": give each a name of its own",
                         type->name);
    }
    if (types->count == LP_TYPES_MAX)
        return error_set(error, TWK_INVALID,
                         "the LP type \"%s\" is one too many: a model can have %d", type->name,
                         LP_TYPES_MAX);
    *id = (twk_type_id)types->count;
    return append_type(types, type) ? TWK_OK : setup_out_of_memory(error);
}

static twk_status refuse_id(const char *call, twk_type_id id, struct error *error)
{
    return error_set(error, TWK_INVALID, "%s: there is no LP type %u; ask twk_type_named for it",
                     call, id);
}

twk_status types_set_saves_fields(struct types *types, twk_type_id id, struct error *error)
{
    if (id >= types->count)
        return refuse_id("twk_set_saves_fields", id, error);
    if (types->items[id]->state_functions != NULL)
        return error_set(error, TWK_INVALID,
                         "the LP type \"%s\" has state functions, so twk_save cannot restore its "
                         "state: do not give it to twk_set_saves_fields",
                         types->items[id]->name);
    ((struct type_copy *)types->items[id])->saves_fields = true;
    return TWK_OK;
}

bool type_saves_fields(const twk_lp_type *type)
{
    return ((const struct type_copy *)type)->saves_fields;
}

twk_status types_allow_undo_with_heap(struct types *types, twk_type_id id, struct error *error)
{
    if (id >= types->count)
        return refuse_id("twk_allow_undo_with_heap", id, error);
    if (types->items[id]->undo == NULL)
        return error_set(error, TWK_INVALID,
                         "the LP type \"%s\" was given to twk_allow_undo_with_heap, so it needs an "
                         "undo function",
                         types->items[id]->name);
    ((struct type_copy *)types->items[id])->undoes_with_heap = true;
    return TWK_OK;
}

bool type_undoes_with_heap(const twk_lp_type *type)
{
    return ((const struct type_copy *)type)->undoes_with_heap;
}

twk_status types_override_saving(struct types *types, twk_saving saving, struct error *error)
{
    if (saving == TWK_SAVING_AUTO)
        return TWK_OK;
    bool offered = types->count == 0;
    for (size_t i = 0; i < types->count; i++) {
        twk_lp_type *type = types->items[i];
        const bool offers = saving != TWK_SAVING_REVERSE || type->undo != NULL;
        type->saving = offers ? saving : TWK_SAVING_AUTO;
        offered = offered || offers;
    }
    if (!offered)
        return error_set(error, TWK_INVALID,
                         "--state=reverse needs an LP type with an undo function, and this model "
                         "has none: use --state=copy or --state=periodic");
    return TWK_OK;
}

void types_destroy(struct types *types)
{
    for (size_t i = 0; i < types->count; i++)
        free(types->items[i]);
    free(types->items);
    name_index_destroy(&types->by_name);
    *types = (struct types){0};
}
