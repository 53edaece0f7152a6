# Processes and what they share. These take the place of the other built-in models, in the programs
# that need them; docs/processes.md says which those are.
version: 1
functions:
  - {names: [fork, _Fork], does: create-thread, ipc: process}
  - {names: [wait], does: join-thread, ipc: process, writes: [1]}
  - {names: [wait3], does: join-thread, ipc: process, value: 2, writes: [1]}
  - {names: [waitpid, wait4], does: join-thread, ipc: process, object: 1, value: 3, writes: [2]}
  - {names: [waitid], does: join-thread, ipc: process, object: 2, value: 4, writes: [3]}
  - {names: [execl, execle, execlp, execv, execve, execvp, execvpe], does: exit-process,
     may_fail: true, reads: [1]}
  - {names: [pthread_atfork], does: call-later, function: 1, ipc: at-fork}
  - {names: [pthread_atfork], does: call-later, function: 2}
  - {names: [pthread_atfork], does: call-later, function: 3}

  - {names: [shm_open, open, open64], ipc: open, reads: [1]}
  - {names: [shmget, semget], ipc: open}
  - {names: [memfd_create], ipc: create}
  - {names: [mkstemp], ipc: create, writes: [1]}
  - {names: [ftok], ipc: key, reads: [1]}
  - {names: [mmap, mmap64], ipc: map, object: 5, value: 4, allocates: true}
  - {names: [shmat], ipc: map, object: 1, allocates: true}

  - {names: [sem_open], does: semaphore-init, ipc: open, value: 4, allocates: true}
  - {names: [semctl], does: semaphore-init, ipc: semaphore-set, object: 1}
  - {names: [semop], does: semaphore-wait, ipc: semaphore-set, object: 1, reads: [2]}
  - {names: [semtimedop], does: semaphore-wait, ipc: semaphore-set, object: 1, reads: [2],
     may_fail: true}
