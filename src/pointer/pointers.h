/* Pointer tables and the call graph: what each value may point to, anywhere in the program.
 *
 * A frame is a function's set of variables. Most functions have one. Allocation wrappers, thread
 * wrappers and small accessors get one per call, so that what passes through them stays apart. */
#ifndef POINTER_POINTERS_H
#define POINTER_POINTERS_H
#include "model/library.h"
#include "pointer/memory.h"

enum call_role {
    CALL_DIRECT,     /* the call's own target, with or without a body */
    CALL_BACK,       /* run by the library before the call returns */
    CALL_THREAD,     /* the routine of a new thread */
    CALL_HANDLER,    /* a signal handler */
    CALL_ESCAPED,    /* given to code that may run it at any time */
    CALL_REGISTERED, /* left with an event loop */
};

struct callee {
    function_id function;
    frame_id frame; /* 0 without a body */
    enum call_role role;
    function_id through; /* the library function that was given it */
};

struct callee_list {
    const struct callee *items;
    uint32_t count;
};

struct frame {
    function_id function;
    frame_id parent; /* for the copy made for one call: the caller's frame, and that call */
    value_id call;
    uint32_t first_node;
};

struct solver;

struct pointers {
    const struct program *program;
    const struct library *library;
    struct memory memory;
    VEC(struct frame) frames;
    id_vec constructors, destructors; /* frames; run before `main`, and after it */
    frame_id main;
    id_vec entries;        /* frames that a library's callers may use concurrently */
    bool named_entries;    /* the user chose them */
    uint8_t mapped_worlds; /* bit per world that has taken in a shared mapping */
    struct solver *solver;
};

/* Without `main` and without `entries`, every exported function is an entry. */
struct pointers *pointers_solve(struct arena *arena, const struct library *library,
                                const id_vec *entries);

set_id points_to(struct pointers *pointers, frame_id frame, value_id value);
/* What a load of `size` bytes through any of `addresses` may point to. */
set_id pointers_load(struct pointers *pointers, set_id addresses, uint32_t size, member_id member);
struct callee_list callees_of(const struct pointers *pointers, frame_id frame, value_id call);
/* 0 for a constant without pointers, which nothing can race on. */
target_id global_target(struct pointers *pointers, global_id global);
/* The start of the stack, heap or thread object that a value makes, or 0. */
target_id created_target(const struct pointers *pointers, frame_id frame, value_id value);
/* Whether some event loop in the program runs a registered function. */
bool is_dispatched(const struct pointers *pointers, function_id function);
bool is_called_by_program(const struct pointers *pointers, function_id function);
/* False for a pointer that may also point to data. */
bool is_code_pointer_to(const struct pointers *pointers, set_id targets, function_id function);
bool may_point_to_function(const struct pointers *pointers, set_id targets, function_id function);
/* Whether a function was taken for a wrapper that returns new memory. */
bool returns_allocation(const struct pointers *pointers, function_id function);

enum sharing { IN_ONE_PROCESS, PERHAPS_BETWEEN_PROCESSES, BETWEEN_PROCESSES };
/* Of any of these targets; with none, nothing is known. */
enum sharing sharing_of(const struct pointers *pointers, set_id targets);
/* The thread objects of the forks that a process id may name; all of them, if it names none. */
set_id awaited_children(struct pointers *pointers, set_id handles);

static inline const struct function *frame_function(const struct pointers *pointers, frame_id frame)
{
    return function_at(pointers->program, pointers->frames.items[frame].function);
}
#endif
