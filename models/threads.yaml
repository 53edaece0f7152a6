# POSIX threads, POSIX semaphores and C11 threads.
version: 1
functions:
  - {names: [pthread_create], does: create-thread, object: 1, function: 3, passes: [4], may_fail: true}
  - {names: [thrd_create], does: create-thread, object: 1, function: 2, passes: [3], may_fail: true}
  - {names: [pthread_join], does: join-thread, object: 1, result: 2}
  - {names: [thrd_join], does: join-thread, object: 1, writes: [2]}
  - {names: [pthread_tryjoin_np, pthread_timedjoin_np, pthread_clockjoin_np], does: join-thread,
     object: 1, result: 2, may_fail: true}
  - {names: [pthread_cancel], does: cancel-thread}
  - {names: [pthread_exit], does: exit-thread, value: 1}
  - {names: [thrd_exit, __pthread_unwind_next], does: exit-thread}
  - {names: [__pthread_register_cancel, __pthread_register_cancel_defer], does: push-cleanup}

  - {names: [pthread_mutex_lock, pthread_spin_lock, pthread_rwlock_wrlock, mtx_lock], does: lock, object: 1}
  # 16 is EBUSY and 110 is ETIMEDOUT; 1 is thrd_busy and 4 is thrd_timedout.
  - {names: [pthread_mutex_trylock, pthread_spin_trylock, pthread_rwlock_trywrlock],
     does: lock, object: 1, may_fail: true, fails_with: 16}
  - {names: [pthread_mutex_timedlock, pthread_mutex_clocklock, pthread_rwlock_timedwrlock,
             pthread_rwlock_clockwrlock],
     does: lock, object: 1, may_fail: true, fails_with: 110}
  - {names: [mtx_trylock], does: lock, object: 1, may_fail: true, fails_with: 1}
  - {names: [mtx_timedlock], does: lock, object: 1, may_fail: true, fails_with: 4}
  - {names: [pthread_rwlock_rdlock], does: read-lock, object: 1}
  - {names: [pthread_rwlock_tryrdlock], does: read-lock, object: 1, may_fail: true, fails_with: 16}
  - {names: [pthread_rwlock_timedrdlock, pthread_rwlock_clockrdlock],
     does: read-lock, object: 1, may_fail: true, fails_with: 110}
  - {names: [pthread_mutex_unlock, pthread_spin_unlock, pthread_rwlock_unlock, mtx_unlock],
     does: unlock, object: 1}
  - {names: [flockfile], does: lock, object: 1, recursive: true}
  - {names: [funlockfile], does: unlock, object: 1}
  - {names: [pthread_mutex_init], does: lock-init, object: 1, value: 2, by_address: true}
  - {names: [mtx_init], does: lock-init, object: 1, value: 2}
  - {names: [pthread_spin_init, pthread_rwlock_init], does: lock-init, object: 1}
  - {names: [pthread_mutexattr_settype], does: set-lock-type, object: 1, value: 2}
  - {names: [pthread_mutex_destroy, pthread_spin_destroy, pthread_rwlock_destroy,
             pthread_cond_destroy, pthread_barrier_destroy, sem_destroy, mtx_destroy, cnd_destroy],
     does: destroy, object: 1}

  - {names: [pthread_cond_wait, cnd_wait], does: condition-wait, object: 1, mutex: 2}
  - {names: [pthread_cond_timedwait, pthread_cond_clockwait, cnd_timedwait], does: condition-wait,
     object: 1, mutex: 2, may_fail: true}
  - {names: [pthread_cond_signal, pthread_cond_broadcast, cnd_signal, cnd_broadcast],
     does: condition-signal, object: 1}

  - {names: [sem_init], does: semaphore-init, object: 1, value: 3}
  - {names: [sem_open], does: semaphore-init, value: 4, allocates: true}
  - {names: [sem_wait], does: semaphore-wait, object: 1}
  - {names: [sem_trywait, sem_timedwait, sem_clockwait], does: semaphore-wait, object: 1,
     may_fail: true, fails_with: -1}
  - {names: [sem_post], does: semaphore-post, object: 1}
  - {names: [sem_getvalue], writes: [2]}

  - {names: [pthread_barrier_init], does: barrier-init, object: 1, value: 3}
  - {names: [pthread_barrier_wait], does: barrier-wait, object: 1}
  - {names: [pthread_once, call_once], does: once, object: 1, function: 2}

  - {names: [pthread_setspecific, tss_set], does: set-specific, value: 2}
  - {names: [pthread_getspecific, tss_get], does: get-specific}
  - {names: [pthread_key_create, __pthread_key_create, tss_create], does: call-later, function: 2, writes: [1]}
  - {names: [pthread_sigmask, sigprocmask], does: mask-signals}

  - {names: [pthread_get*, pthread_attr_get*, sched_get*], may_write: 2}

  # The rest touch nothing that the program can see.
  - {names: [pthread_attr_*, pthread_mutexattr_*, pthread_condattr_*, pthread_rwlockattr_*,
             pthread_barrierattr_*, pthread_cond_init, pthread_self, pthread_equal, pthread_detach,
             pthread_testcancel, pthread_kill, pthread_yield, pthread_set*,
             pthread_key_delete, __pthread_*, sem_close, sem_unlink, sched_*, thrd_*,
             cnd_init, tss_delete]}
