/* Abstract memory: objects, and the targets within them that a pointer can have.
 *
 * A target stands for the byte positions
 *
 *     offset + k * stride + w,   for k >= 0 with k * stride < span, and 0 <= w <= width,
 *
 * so `a[3].x` is one position, `a[i].x` has the element size as its stride, and `a[i].name[j]`
 * also has a width.
 *
 * Two worlds hold what has no object of its own. FOREIGN is memory that code outside the program
 * made. MERGED is where targets go when a pointer has too many to keep apart. In a world, memory
 * is told apart only by the struct and member through which it is reached. */
#ifndef POINTER_MEMORY_H
#define POINTER_MEMORY_H
#include "irparse/program.h"

typedef uint32_t object_id, target_id, frame_id;

enum object_kind {
    OBJECT_GLOBAL,   /* `origin` is the global */
    OBJECT_FUNCTION, /* `origin` is the function */
    OBJECT_STACK,    /* this and the next three: `origin` is a value in `frame` */
    OBJECT_HEAP,
    OBJECT_OPAQUE, /* what a call to unknown code returned */
    OBJECT_THREAD, /* what the handle of a thread points to */
    OBJECT_SCRATCH,
    OBJECT_WORLD, /* `origin` is the world; all structs of type `layout` in it, or all else */
};

enum world { WORLD_FOREIGN, WORLD_MERGED, WORLD_COUNT };

struct object {
    enum object_kind kind;
    uint32_t origin;
    frame_id frame;
    type_id layout;
    uint32_t size; /* 0 if unknown */
    uint32_t target_count;
    uint8_t worlds;         /* bit per world whose pointers may point here */
    bool exposed;           /* handed to unknown code */
    bool shared;            /* another thread may get a pointer to it */
    bool between_processes; /* a fork shares it, and does not copy it */
    bool is_pipe;
    bool named; /* every call that opens it gets this one */
};

#define UNBOUNDED INT32_MAX

struct target {
    object_id object;
    int32_t offset;
    uint32_t stride, span, width;
    uint32_t room; /* bytes from here to the end of the array member that this is in, or 0 */
};

struct memory {
    struct arena *arena;
    const struct program *program;
    VEC(struct object) objects;
    struct intern_table targets;
    struct set_table sets; /* of targets */
    struct map world_objects, derived, aliasing;
    id_vec scratch;
};

void memory_init(struct memory *memory, struct arena *arena, const struct program *program);
/* Adds an object, and gives the target at its start. */
target_id memory_add_object(struct memory *memory, struct object object);
target_id memory_intern(struct memory *memory, struct target target);

static inline const struct target *target_at(const struct memory *memory, target_id id)
{
    return interned_data(&memory->targets, id);
}

static inline struct object *object_at(const struct memory *memory, object_id id)
{
    return &memory->objects.items[id];
}

static inline struct object *object_of(const struct memory *memory, target_id id)
{
    return object_at(memory, target_at(memory, id)->object);
}

static inline bool is_exact(const struct target *target)
{
    return !target->stride && !target->width;
}

/* Whether an object holds data, unlike a function or a thread. */
static inline bool is_data(const struct object *object)
{
    return object->kind != OBJECT_FUNCTION && object->kind != OBJECT_THREAD;
}

/* A member of any struct in a world; with member 0, any pointer of that world. */
target_id world_target(struct memory *memory, enum world world, member_id member);

/* These give 0 where the result would lie outside the object. */
target_id target_field(struct memory *memory, target_id base, member_id member);
target_id target_offset(struct memory *memory, target_id base, int64_t offset, uint32_t room);
/* `extent` is the array's size, or 0 to work it out. */
target_id target_index(struct memory *memory, target_id base, uint32_t scale, uint32_t extent,
                       bool backward);
/* Applies an OP_FIELD, OP_OFFSET or OP_INDEX; a step stands for any number of steps. */
target_id target_apply(struct memory *memory, target_id base, const struct value *arithmetic);
/* Any position in the target's object. */
target_id target_anywhere(struct memory *memory, target_id base);
/* The same positions, without `room`: equal places have equal ids. */
target_id target_plain(struct memory *memory, target_id id);
/* How many bytes a library call may touch from a target when it is given no constant size. */
uint32_t target_reach(const struct memory *memory, target_id id, bool whole_struct);

bool targets_overlap(const struct target *a, uint32_t a_size, const struct target *b,
                     uint32_t b_size);
/* Whether two pointers with these target sets can be equal. */
bool sets_may_alias(struct memory *memory, set_id a, set_id b);
/* `target_apply` on each member; with `exact`, a step is taken just once. */
set_id set_apply(struct memory *memory, set_id set, const struct value *arithmetic, bool exact);
set_id set_plain(struct memory *memory, set_id set);
#endif
