/* The accesses that modelled calls make. */
#include <string.h>

#include "check/accesses_private.h"

static bool is_shared_owner(const struct program *program, value_id id)
{
    const struct function *function = function_at(program, function_of(program, id));
    return strstr(string_at(program, function->name), "_Sp_counted_") != NULL;
}

/* The standard streams lie in foreign memory, with much else. */
static set_id own_heap(struct checker *checker, set_id set)
{
    struct id_list targets = set_items(&checker->memory->sets, set);
    for (uint32_t i = 0; i < targets.count; i++)
        if (object_of(checker->memory, targets.items[i])->kind != OBJECT_HEAP)
            set = set_without(&checker->memory->sets, set, targets.items[i]);
    return set;
}

/* Whose buffers these are is lost on the way through memory, so only a global's are likely. */
static void add_indirect(struct checker *checker, struct access access, set_id array)
{
    struct memory *memory = checker->memory;
    set_id buffers = buffers_behind(checker->values, access.address, array);
    target_id only = set_only(&memory->sets, buffers);
    bool is_global =
        only && object_of(memory, only)->kind == OBJECT_GLOBAL && is_exact(target_at(memory, only));
    add_access(checker,
               (struct access){access.value, .node = access.node, .kind = access.kind,
                               .flags = ACCESS_BY_LIBRARY | (is_global ? 0 : ACCESS_DOUBTFUL)},
               buffers, (struct call_access){access.kind, .address = access.value});
}

/* What a model says beyond `list_call_accesses`, which instrumented runs cannot watch. */
static void add_static_accesses(struct checker *checker, path_node_id node, value_id id,
                                const struct model *model)
{
    const struct {
        unsigned position;
        enum access_kind kind;
        bool is_indirect;
    } uses[] = {{model->reads_through, ACCESS_READ, true},
                {model->writes_through, ACCESS_WRITE, true},
                {model->stream, ACCESS_READ, false},
                {model->closes, ACCESS_FREE, false}};
    const struct evaluation *evaluation =
        &instance_at(checker->paths, node_at(checker->paths, node)->instance)->evaluation;
    for (size_t i = 0; i < COUNT_OF(uses); i++) {
        value_id address =
            model_argument(checker->program, value_at(checker->program, id), uses[i].position);
        set_id targets = address ? datum_of(evaluation, address).targets : 0;
        if (!targets)
            continue;
        struct access access = describe_access(checker, node, id, address, uses[i].kind);
        access.flags |= ACCESS_BY_LIBRARY;
        if (uses[i].is_indirect)
            add_indirect(checker, access, targets);
        else
            add_access(checker, access, own_heap(checker, targets),
                       (struct call_access){uses[i].kind, .address = id});
    }
}

/* The type of the local in `*get_state() = local`, or in the reverse; otherwise 0. */
static type_id struct_copied_out(const struct checker *checker, const struct value *call,
                                 const struct model *model, value_id address)
{
    const struct program *program = checker->program;
    value_id to = model_argument(program, call, model->copies_to),
             from = model_argument(program, call, model->copies_from);
    const struct value *local = value_at(program, address == to ? from : to);
    return is_accessor_call(checker, address) && local->op == OP_STACK &&
                   type_at(program, local->c)->kind == TYPE_RECORD
               ? local->c
               : 0;
}

static void add_foreign_struct(struct checker *checker, struct access access, type_id type)
{
    uint32_t id = add_record(checker, access, 0);
    struct range members = type_at(checker->program, type)->members;
    for (member_id at = members.first; at < range_end(members); at++)
        add_to_world(checker, WORLD_FOREIGN, at, UNBOUNDED, id);
}

void add_call(struct checker *checker, path_node_id node, value_id id,
              const struct evaluation *evaluation)
{
    struct values *values = checker->values;
    struct callee_list callees = callees_of(values->pointers, evaluation->frame, id);
    for (uint32_t i = 0; i < callees.count; i++) {
        const struct binding *binding = binding_of(values->library, callees.items[i].function);
        if (!binding || !callee_applies(checker->paths, evaluation, id, callees.items[i]))
            continue;
        add_static_accesses(checker, node, id, binding->model);
        list_call_accesses(checker->program, binding->model, value_at(checker->program, id),
                           checker->arena, &values->call_accesses);
        for (uint32_t j = 0; j < values->call_accesses.count; j++) {
            struct call_access listed = values->call_accesses.items[j];
            struct access access = describe_access(checker, node, id, listed.address, listed.kind);
            access.flags |=
                ACCESS_BY_LIBRARY |
                (!listed.address && binding->model->state_is_locked ? ACCESS_LOCKED_STATE : 0);
            if (listed.kind == ACCESS_FREE && is_shared_owner(checker->program, id))
                access.flags |= ACCESS_SHARED_OWNER;
            set_id targets = listed.address
                                 ? datum_of(evaluation, listed.address).targets
                                 : set_single(&checker->memory->sets,
                                              global_target(values->pointers, binding->state));
            type_id copied = struct_copied_out(checker, value_at(checker->program, id),
                                               binding->model, listed.address);
            if (copied)
                add_foreign_struct(checker, access, copied);
            else
                add_access(checker, access, targets, listed);
        }
    }
}
