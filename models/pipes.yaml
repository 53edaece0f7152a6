# Pipes, between threads or processes that share memory: a read waits for a write, as on a
# semaphore. With any other descriptor these only read and write their buffers.
version: 1
functions:
  - {names: [pipe, pipe2], ipc: pipe, result: 1, writes: [1]}
  - {names: [socketpair], ipc: pipe, result: 4, writes: [4]}
  - {names: [read, recv, __read_chk], does: semaphore-wait, ipc: pipe, object: 1, writes: [2], size: 3,
     receives: 2}
  - {names: [write, send], does: semaphore-post, ipc: pipe, object: 1, reads: [2], size: 3, sends: 2}
