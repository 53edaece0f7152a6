/* What has to be settled about a program's processes before its pointers are solved. */
#ifndef MODEL_PROCESSES_H
#define MODEL_PROCESSES_H
#include "model/library.h"

/* forks.c: whether models/processes.yaml applies. Gives VALUE_DETACHES to the forks whose parent
 * only exits: there the child is simply the same thread going on. */
bool uses_processes(struct program *program);

/* Whether models/pipes.yaml applies too. Most reads and writes order nothing that matters. */
bool uses_pipes(const struct program *program, bool has_processes);

/* handles.c: makes carriers of the integers that hold a process id, a descriptor or a System V id,
 * so that each points to what it names, as a thread's handle does. */
void mark_handles(struct program *program, const struct library *library);

static inline bool is_fork(const struct library *library, const struct value *call)
{
    const struct binding *binding = binding_of(library, direct_callee(library->program, call));
    return binding && binding->model->ipc == IPC_PROCESS &&
           binding->model->does == EFFECT_CREATE_THREAD && !(call->flags & VALUE_DETACHES);
}
#endif
