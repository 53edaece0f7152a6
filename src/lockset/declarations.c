/* Mutex types and initial counts, from initialisers and init calls. */
#include "lockset/semaphore_sets.h"

/* glibc's: where a mutex keeps its type, and the values that PTHREAD_MUTEX_* and mtx_* have. */
enum { TYPE_OFFSET = 16, RECURSIVE_BIT = 1, ERROR_CHECKING_VALUE = 2 };

static unsigned type_of_number(int64_t number, bool c11)
{
    if (c11)
        return number & RECURSIVE_BIT ? TYPE_RECURSIVE : TYPE_NORMAL;
    return number == RECURSIVE_BIT          ? TYPE_RECURSIVE
           : number == ERROR_CHECKING_VALUE ? TYPE_ERROR_CHECKING
                                            : TYPE_NORMAL;
}

static value_id site_argument(const struct values *values, struct effect_site site,
                              unsigned position)
{
    return model_argument(values->program, value_at(values->program, site.call), position);
}

static set_id site_object(struct values *values, struct effect_site site)
{
    return points_to(values->pointers, site.frame,
                     site.model->object ? site_argument(values, site, site.model->object)
                                        : site.call);
}

static unsigned type_from_value(struct values *values, struct effect_site site, bool c11)
{
    int64_t number;
    return constant_value(values, site.frame, site_argument(values, site, site.model->value),
                          &number)
               ? type_of_number(number, c11)
               : TYPE_UNKNOWN | TYPE_RECURSIVE;
}

/* One attribute object may serve several mutexes, so the last setting before the call wins. */
static unsigned type_from_attribute(struct values *values, struct effect_site init)
{
    set_id attribute =
        points_to(values->pointers, init.frame, site_argument(values, init, init.model->value));
    unsigned any = 0, nearest = 0;
    for (uint32_t i = 0; attribute && i < values->effect_sites.count; i++) {
        struct effect_site site = values->effect_sites.items[i];
        if (site.model->does != EFFECT_SET_LOCK_TYPE ||
            !sets_may_alias(values->memory, attribute, site_object(values, site)))
            continue;
        unsigned type = type_from_value(values, site, false);
        if (site.frame != init.frame)
            any |= type;
        else if (site.call < init.call)
            nearest = value_dominates(values->cfg, site.call, init.call) ? type : nearest | type;
    }
    return nearest ? nearest : any ? any : TYPE_NORMAL;
}

/* A static initialiser sets the type in place; C++ constructors store it there. */
static unsigned type_from_memory(struct values *values, target_id mutex)
{
    target_id field = target_offset(values->memory, mutex, TYPE_OFFSET, 0);
    const struct object *object = object_of(values->memory, mutex);
    int64_t number;
    if (object->kind == OBJECT_WORLD || object->kind == OBJECT_OPAQUE)
        return TYPE_UNKNOWN;
    unsigned types = field && initial_number(values, field, &number) && number
                         ? type_of_number(number, false)
                         : 0;
    for (const struct write *write = NULL;
         field && (write = next_write(values, field, 1, write));) {
        const struct value *store = value_at(values->program, write->value);
        const struct value *stored = value_at(values->program, store->b);
        if (store->op == OP_STORE && stored->op == OP_CONSTANT && stored->number == RECURSIVE_BIT &&
            write->size == sizeof(int32_t))
            types |= TYPE_RECURSIVE;
    }
    return types;
}

unsigned lock_types(struct locksets *locksets, set_id set)
{
    struct values *values = locksets->values;
    unsigned types = map_get(&locksets->types, set);
    if (types)
        return types;
    struct id_list targets = set_items(&values->memory->sets, set);
    for (uint32_t i = 0; i < targets.count; i++)
        types |= type_from_memory(values, targets.items[i]);
    for (uint32_t i = 0; i < values->effect_sites.count; i++) {
        struct effect_site site = values->effect_sites.items[i];
        if ((site.model->does != EFFECT_LOCK_INIT && !site.model->recursive) ||
            !sets_may_alias(values->memory, set, site_object(values, site)))
            continue;
        types |= site.model->recursive    ? TYPE_RECURSIVE
                 : site.model->by_address ? type_from_attribute(values, site)
                 : site.model->value      ? type_from_value(values, site, true)
                                          : TYPE_NORMAL;
    }
    types = types ? types : set ? TYPE_NORMAL : TYPE_UNKNOWN;
    map_put(locksets->arena, &locksets->types, set, types);
    return types;
}

/* False if the call gives these targets no count. `count` is -1 if it is not known. */
static bool gives_count(struct values *values, struct effect_site site, set_id set, int64_t *count)
{
    if (site.model->does != EFFECT_SEMAPHORE_INIT && site.model->does != EFFECT_BARRIER_INIT)
        return false;
    if (site.model->ipc == IPC_SEMAPHORE_SET)
        return sets_count(values, site, set, count);
    value_id value = site_argument(values, site, site.model->value);
    if (!value || !sets_may_alias(values->memory, set, site_object(values, site)))
        return false;
    if (!constant_value(values, site.frame, value, count))
        *count = -1;
    return true;
}

int initial_count(struct locksets *locksets, set_id set)
{
    enum { BIAS = 2, LARGEST = 1 << 20 };
    struct values *values = locksets->values;
    if (map_get(&locksets->counts, set))
        return (int)map_get(&locksets->counts, set) - BIAS;
    int64_t count = -1, number;
    for (uint32_t i = 0; i < values->effect_sites.count; i++) {
        if (!gives_count(values, values->effect_sites.items[i], set, &number))
            continue;
        if (number < 0 || number >= LARGEST || (count >= 0 && count != number)) {
            count = -1;
            break;
        }
        count = number;
    }
    map_put(locksets->arena, &locksets->counts, set, (uint32_t)(count + BIAS));
    return (int)count;
}

bool has_recursive_mutexes(const struct locksets *locksets)
{
    const struct values *values = locksets->values;
    for (uint32_t i = 0; i < values->effect_sites.count; i++)
        if (values->effect_sites.items[i].model->does == EFFECT_SET_LOCK_TYPE ||
            values->effect_sites.items[i].model->recursive)
            return true;
    return false;
}
