# libevent, libuv and GLib. A callback runs in the threads that run its loop.
version: 1
functions:
  # libevent
  - {names: [event_base_new, event_base_new_with_config, event_init], allocates: true}
  - {names: [event_new], does: register, object: 1, function: 4, passes: [0, 0, 5], allocates: true}
  - {names: [event_assign], does: register, object: 2, function: 5, passes: [0, 0, 6]}
  - {names: [event_base_once], does: register, object: 1, function: 4, passes: [0, 0, 5]}
  - {names: [event_set], does: register, object: 1, function: 4, passes: [0, 0, 5]}
  - {names: [event_base_set], does: link, object: 1, value: 2}
  - {names: [bufferevent_socket_new], does: link, object: 1, allocates: true}
  - {names: [bufferevent_setcb], does: register, object: 1, function: 2, passes: [1, 5]}
  - {names: [bufferevent_setcb], does: register, object: 1, function: 3, passes: [1, 5]}
  - {names: [bufferevent_setcb], does: register, object: 1, function: 4, passes: [1, 0, 5]}
  - {names: [evconnlistener_new, evconnlistener_new_bind], does: register, object: 1, function: 2,
     passes: [0, 0, 0, 0, 3], allocates: true}
  - {names: [event_base_loop, event_base_dispatch], does: dispatch, object: 1}
  - {names: [event_loop, event_dispatch], does: dispatch}
  - {names: [event_add, event_del, event_free, event_active, event_pending, event_config_*,
             event_base_free, event_base_loopexit, event_base_loopbreak, event_base_got_*,
             event_base_get_*, event_get_version, event_get_fd, event_initialized, event_priority_set,
             evthread_*, evutil_make_*]}

  # libuv
  - {names: [uv_thread_create], does: create-thread, object: 1, function: 2, passes: [3], may_fail: true}
  - {names: [uv_thread_create_ex], does: create-thread, object: 1, function: 3, passes: [4], may_fail: true}
  - {names: [uv_thread_join], does: join-thread, object: 1, by_address: true}
  - {names: [uv_queue_work], does: create-thread, function: 3, passes: [2]}
  - {names: [uv_queue_work], does: register, object: 1, function: 4, passes: [2]}
  - {names: [uv_mutex_init, uv_rwlock_init], does: lock-init, object: 1}
  - {names: [uv_mutex_init_recursive], does: lock-init, object: 1, recursive: true}
  - {names: [uv_mutex_lock, uv_rwlock_wrlock], does: lock, object: 1}
  - {names: [uv_mutex_trylock, uv_rwlock_trywrlock], does: lock, object: 1, may_fail: true,
     fails_with: -16}
  - {names: [uv_rwlock_rdlock], does: read-lock, object: 1}
  - {names: [uv_rwlock_tryrdlock], does: read-lock, object: 1, may_fail: true, fails_with: -16}
  - {names: [uv_mutex_unlock, uv_rwlock_rdunlock, uv_rwlock_wrunlock], does: unlock, object: 1}
  - {names: [uv_mutex_destroy, uv_rwlock_destroy, uv_cond_destroy, uv_sem_destroy, uv_barrier_destroy],
     does: destroy, object: 1}
  - {names: [uv_cond_wait], does: condition-wait, object: 1, mutex: 2}
  - {names: [uv_cond_timedwait], does: condition-wait, object: 1, mutex: 2, may_fail: true}
  - {names: [uv_cond_signal, uv_cond_broadcast], does: condition-signal, object: 1}
  - {names: [uv_sem_init], does: semaphore-init, object: 1, value: 2}
  - {names: [uv_sem_wait], does: semaphore-wait, object: 1}
  - {names: [uv_sem_trywait], does: semaphore-wait, object: 1, may_fail: true, fails_with: -11}
  - {names: [uv_sem_post], does: semaphore-post, object: 1}
  - {names: [uv_barrier_init], does: barrier-init, object: 1, value: 2}
  - {names: [uv_barrier_wait], does: barrier-wait, object: 1}
  - {names: [uv_once], does: once, object: 1, function: 2}
  - {names: [uv_key_set], does: set-specific, value: 2}
  - {names: [uv_key_get], does: get-specific}
  - {names: [uv_default_loop], state: uv_default_loop, returns_state: true, state_is_locked: true}
  - {names: [uv_timer_init, uv_idle_init, uv_prepare_init, uv_check_init, uv_tcp_init, uv_udp_init,
             uv_pipe_init, uv_poll_init, uv_signal_init, uv_tty_init, uv_accept],
     does: link, object: 1, value: 2}
  - {names: [uv_async_init], does: register, object: 1, function: 3, passes: [2]}
  - {names: [uv_timer_start, uv_idle_start, uv_prepare_start, uv_check_start, uv_signal_start, uv_close],
     does: register, object: 1, function: 2, passes: [1]}
  - {names: [uv_listen, uv_poll_start, uv_read_start, uv_udp_recv_start], does: register, object: 1,
     function: 3, passes: [1]}
  - {names: [uv_read_start, uv_udp_recv_start], does: register, object: 1, function: 2, passes: [1]}
  - {names: [uv_write], does: register, object: 2, function: 5, passes: [1]}
  - {names: [uv_run], does: dispatch, object: 1}
  - {names: [uv_async_send, uv_cond_init, uv_key_create, uv_loop_init, uv_loop_close, uv_stop,
             uv_timer_stop, uv_sleep, uv_hrtime, uv_now]}

  # GLib
  - {names: [g_thread_new, g_thread_try_new], does: create-thread, function: 2, passes: [3]}
  - {names: [g_thread_join], does: join-thread, object: 1}
  - {names: [g_thread_exit], does: exit-thread, value: 1}
  - {names: [g_thread_pool_new], does: create-thread, function: 1, passes: [0, 2], many: true}
  - {names: [g_thread_pool_free], does: join-thread, object: 1}
  - {names: [g_mutex_init, g_rw_lock_init], does: lock-init, object: 1}
  - {names: [g_mutex_lock, g_rw_lock_writer_lock], does: lock, object: 1}
  - {names: [g_rec_mutex_lock], does: lock, object: 1, recursive: true}
  - {names: [g_mutex_trylock, g_rw_lock_writer_trylock], does: lock, object: 1, may_fail: true,
     success: nonzero}
  - {names: [g_rec_mutex_trylock], does: lock, object: 1, may_fail: true, success: nonzero, recursive: true}
  - {names: [g_rw_lock_reader_lock], does: read-lock, object: 1}
  - {names: [g_rw_lock_reader_trylock], does: read-lock, object: 1, may_fail: true, success: nonzero}
  - {names: [g_mutex_unlock, g_rec_mutex_unlock, g_rw_lock_reader_unlock, g_rw_lock_writer_unlock],
     does: unlock, object: 1}
  - {names: [g_mutex_clear, g_rec_mutex_clear, g_rw_lock_clear, g_cond_clear], does: destroy, object: 1}
  - {names: [g_cond_wait], does: condition-wait, object: 1, mutex: 2}
  - {names: [g_cond_wait_until], does: condition-wait, object: 1, mutex: 2, may_fail: true}
  - {names: [g_cond_signal, g_cond_broadcast], does: condition-signal, object: 1}
  - {names: [g_once_impl], does: once, object: 1, function: 2, passes: [3]}
  - {names: [g_once_init_enter, g_once_init_enter_pointer], does: once-begin, object: 1}
  - {names: [g_once_init_leave, g_once_init_leave_pointer], does: once-end, object: 1}
  - {names: [g_private_set, g_private_replace], does: set-specific, value: 2}
  - {names: [g_private_get], does: get-specific}
  - {names: [g_async_queue_new*, g_hash_table_new, g_queue_new], allocates: true}
  - {names: [g_async_queue_push, g_async_queue_push_front, g_thread_pool_push], does: put, object: 1, value: 2}
  - {names: [g_async_queue_pop, g_async_queue_try_pop, g_async_queue_timeout_pop], does: take, object: 1}
  - {names: [g_queue_push_head, g_queue_push_tail], does: put, object: 1, value: 2, writes: [1]}
  - {names: [g_queue_pop_head, g_queue_pop_tail], does: take, object: 1, writes: [1]}
  # What is in a table is not followed: each lookup is taken to give an object of its own.
  - {names: [g_hash_table_lookup], allocates: true, reads: [1]}
  - {names: [g_hash_table_insert, g_hash_table_replace, g_hash_table_add, g_hash_table_remove,
             g_hash_table_remove_all],
     writes: [1]}
  - {names: [g_hash_table_contains, g_hash_table_size, g_queue_is_empty, g_queue_get_length], reads: [1]}
  - {names: [g_idle_add], does: register, function: 1, passes: [2]}
  - {names: [g_timeout_add, g_timeout_add_seconds, g_idle_add_full], does: register, function: 2, passes: [3]}
  - {names: [g_main_loop_run, g_main_context_iteration, gtk_main], does: dispatch}
  - {names: [g_malloc, g_malloc0, g_try_malloc, g_slice_alloc, g_slice_alloc0], allocates: true, size: 1}
  - {names: [g_malloc_n, g_malloc0_n, g_strdup, g_main_loop_new], allocates: true}
  - {names: [g_realloc], allocates: true, returns: 1, frees: 1}
  - {names: [g_free], frees: 1}
  - {names: [g_print, g_printerr], prints: 1}
  - {names: [g_cond_init, g_rec_mutex_init, g_usleep, g_main_loop_quit, g_main_loop_unref, g_thread_unref]}
