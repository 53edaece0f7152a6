/* What is known about values and memory before any path is followed. */
#ifndef VALUE_VALUES_H
#define VALUE_VALUES_H
#include "cfg/cfg.h"
#include "pointer/pointers.h"
#include "value/terms.h"

/* A store, atomic update or library call that writes to an object. */
struct write {
    target_id target;
    uint32_t size;
    value_id value;
    frame_id frame;
    uint32_t next;
};

/* A call to a function with a model that `does` something. */
struct effect_site {
    frame_id frame;
    value_id call;
    const struct model *model;
};

struct values {
    struct arena *arena;
    const struct program *program;
    const struct library *library;
    const struct cfg *cfg;
    struct pointers *pointers;
    struct memory *memory;
    struct terms *terms;
    struct ownership *ownership;

    id_vec *frames_of;  /* by function; empty if it is never reached */
    id_vec *callees_of; /* by frame: the frames that it calls or hands out */
    id_vec *calls_to;   /* by function: the calls that name it, in code that is reached */
    uint8_t *run_count; /* by frame: 1, or 2 for "maybe more" */
    VEC(struct write) writes;
    id_vec first_write; /* by object */
    VEC(struct effect_site) effect_sites;
    struct map constants, distinct_cells;
    call_access_vec call_accesses; /* scratch */
};

struct values *values_new(struct arena *arena, struct pointers *pointers, const struct cfg *cfg);

/* The targets of a value in any frame of its function. */
set_id any_targets(struct values *values, value_id value);
/* The callees of a call in the first frame of its function. */
struct callee_list sample_callees(const struct values *values, value_id call);
/* Whether an object is one piece of memory in every run, not one per call or iteration. */
bool is_singleton(const struct values *values, object_id object);
bool any_shared(const struct values *values, set_id targets);
/* What a direct call does, by its model. */
enum effect call_effect(const struct values *values, const struct value *call);
/* The bytes that one access of a modelled call covers from one target. */
uint32_t call_access_size(const struct values *values, struct call_access access, target_id target);

/* What the pointers in an array, or in one member, point to. */
set_id buffers_behind(struct values *values, value_id address, set_id targets);

/* writes.c */
void index_writes(struct values *values);
/* The next write that overlaps these bytes; start with `after` NULL. */
const struct write *next_write(const struct values *values, target_id target, uint32_t size,
                               const struct write *after);
/* A global's number before main starts. False if it is an address or is not known. */
bool initial_number(const struct values *values, target_id target, int64_t *number);
/* True if these bytes hold one number whenever they are read. */
bool constant_at(struct values *values, target_id target, uint32_t size, int64_t *number);
/* A constant, or a load of one, in a frame. */
bool constant_value(struct values *values, frame_id frame, value_id value, int64_t *number);
/* Whether each object that this memory is part of is given a value of its own there: a new
 * allocation, or something that varies with a loop. */
bool holds_distinct_values(struct values *values, set_id addresses, bool pointer);
#endif
