; Bodies for functions of libstdc++'s shared library, in terms of POSIX threads. They are linked
; into each C++ module that declares them.

declare i32 @pthread_create(ptr, ptr, ptr, ptr) nounwind
declare i32 @pthread_join(i64, ptr) nounwind
declare i32 @pthread_cond_wait(ptr, ptr) nounwind
declare i32 @pthread_cond_signal(ptr) nounwind

; std::thread::_M_start_thread(unique_ptr<_State>, void (*)()): runs the state's third virtual
; function, _M_run, and takes the state over.
define linkonce_odr void @_ZNSt6thread15_M_start_threadESt10unique_ptrINS_6_StateESt14default_deleteIS1_EEPFvvE(ptr %thread, ptr %owner, ptr %unused) nounwind {
  %state = load ptr, ptr %owner
  store ptr null, ptr %owner
  %table = load ptr, ptr %state
  %slot = getelementptr i8, ptr %table, i64 16
  %run = load ptr, ptr %slot
  %status = call i32 @pthread_create(ptr %thread, ptr null, ptr %run, ptr %state)
  ret void
}

define linkonce_odr void @_ZNSt6thread4joinEv(ptr %thread) nounwind {
  %handle = load i64, ptr %thread
  %status = call i32 @pthread_join(i64 %handle, ptr null)
  ret void
}

; std::condition_variable::wait(unique_lock<mutex> &): the mutex is the lock's first member.
define linkonce_odr void @_ZNSt18condition_variable4waitERSt11unique_lockISt5mutexE(ptr %condition, ptr %lock) nounwind {
  %mutex = load ptr, ptr %lock
  %status = call i32 @pthread_cond_wait(ptr %condition, ptr %mutex)
  ret void
}

define linkonce_odr void @_ZNSt18condition_variable10notify_oneEv(ptr %condition) nounwind {
  %status = call i32 @pthread_cond_signal(ptr %condition)
  ret void
}

define linkonce_odr void @_ZNSt18condition_variable10notify_allEv(ptr %condition) nounwind {
  %status = call i32 @pthread_cond_signal(ptr %condition)
  ret void
}

; std::call_once leaves its callable in a thread-local variable for this function.
@_ZSt11__once_call = external thread_local global ptr

define linkonce_odr void @__once_proxy() {
  %callable = load ptr, ptr @_ZSt11__once_call
  call void %callable()
  ret void
}

; A tree's nodes are { colour, parent, left, right }, and so is its header.
define linkonce_odr void @_ZSt29_Rb_tree_insert_and_rebalancebPSt18_Rb_tree_node_baseS0_RS_(i1 %left, ptr %node, ptr %parent, ptr %header) nounwind {
  %root = getelementptr i8, ptr %header, i64 8
  store ptr %node, ptr %root
  %first = getelementptr i8, ptr %header, i64 16
  store ptr %node, ptr %first
  %last = getelementptr i8, ptr %header, i64 24
  store ptr %node, ptr %last
  %smaller = getelementptr i8, ptr %parent, i64 16
  store ptr %node, ptr %smaller
  %larger = getelementptr i8, ptr %parent, i64 24
  store ptr %node, ptr %larger
  ret void
}

define linkonce_odr ptr @_ZSt28_Rb_tree_rebalance_for_erasePSt18_Rb_tree_node_baseRS_(ptr %node, ptr %header) nounwind {
  %root = getelementptr i8, ptr %header, i64 8
  store ptr null, ptr %root
  ret ptr %node
}

; A list's nodes are { next, previous }.
define linkonce_odr void @_ZNSt8__detail15_List_node_base7_M_hookEPS0_(ptr %node, ptr %next) nounwind {
  %next.back = getelementptr i8, ptr %next, i64 8
  %previous = load ptr, ptr %next.back
  store ptr %next, ptr %node
  %node.back = getelementptr i8, ptr %node, i64 8
  store ptr %previous, ptr %node.back
  store ptr %node, ptr %previous
  store ptr %node, ptr %next.back
  ret void
}

define linkonce_odr void @_ZNSt8__detail15_List_node_base9_M_unhookEv(ptr %node) nounwind {
  %next = load ptr, ptr %node
  %node.back = getelementptr i8, ptr %node, i64 8
  %previous = load ptr, ptr %node.back
  store ptr %next, ptr %previous
  %next.back = getelementptr i8, ptr %next, i64 8
  store ptr %previous, ptr %next.back
  ret void
}

; Futures. These stand in for header code; irparse/cxx_library.c says which. A future points to a
; state { table, result, status, retrieved, once, thread }, whose third virtual function completes
; its task. The status is taken for a semaphore.
declare i32 @sem_post(ptr) nounwind
declare i32 @sem_wait(ptr) nounwind

; The setter is a std::function, whose fourth word runs it.
define linkonce_odr void @racecheck.set_result(ptr %state, ptr %setter, i1 %ignore) {
  %slot = getelementptr i8, ptr %setter, i64 24
  %run = load ptr, ptr %slot
  %made = alloca ptr
  call void %run(ptr sret(ptr) %made, ptr %setter)
  %result = load ptr, ptr %made
  %kept = getelementptr i8, ptr %state, i64 8
  store atomic ptr %result, ptr %kept monotonic, align 8
  %status = getelementptr i8, ptr %state, i64 16
  %posted = call i32 @sem_post(ptr %status)
  ret void
}

define linkonce_odr ptr @racecheck.wait_for_state(ptr %state) nounwind {
  %table = load ptr, ptr %state
  %slot = getelementptr i8, ptr %table, i64 16
  %complete = load ptr, ptr %slot
  call void %complete(ptr %state)
  %status = getelementptr i8, ptr %state, i64 16
  %waited = call i32 @sem_wait(ptr %status)
  %kept = getelementptr i8, ptr %state, i64 8
  %result = load atomic ptr, ptr %kept monotonic, align 8
  ret ptr %result
}

define linkonce_odr void @racecheck.join_task(ptr %state) nounwind {
  %thread = getelementptr i8, ptr %state, i64 32
  %handle = load i64, ptr %thread
  %status = call i32 @pthread_join(i64 %handle, ptr null)
  ret void
}

; The last future of a task joins it.
define linkonce_odr void @racecheck.drop_future(ptr %future) nounwind {
  %state = load ptr, ptr %future
  %moved = icmp eq ptr %state, null
  br i1 %moved, label %done, label %join
join:
  call void @racecheck.join_task(ptr %state)
  br label %done
done:
  ret void
}

define linkonce_odr void @racecheck.keep(ptr %unused) nounwind {
  ret void
}

define linkonce_odr void @racecheck.never(ptr %unused) nounwind {
  unreachable
}

; C++20's semaphores, barriers and latches, in unoptimised code.
declare i32 @sem_init(ptr, i32, i32) nounwind
declare i32 @sem_trywait(ptr) nounwind
declare i32 @pthread_barrier_init(ptr, ptr, i32) nounwind
declare i32 @pthread_barrier_wait(ptr) nounwind

define linkonce_odr void @racecheck.make_semaphore(ptr %semaphore, i64 %count) nounwind {
  %units = trunc i64 %count to i32
  %status = call i32 @sem_init(ptr %semaphore, i32 0, i32 %units)
  ret void
}

define linkonce_odr void @racecheck.acquire(ptr %semaphore) nounwind {
  %status = call i32 @sem_wait(ptr %semaphore)
  ret void
}

define linkonce_odr zeroext i1 @racecheck.try_acquire(ptr %semaphore) nounwind {
  %status = call i32 @sem_trywait(ptr %semaphore)
  %taken = icmp eq i32 %status, 0
  ret i1 %taken
}

define linkonce_odr void @racecheck.release(ptr %semaphore, i64 %count) nounwind {
  %status = call i32 @sem_post(ptr %semaphore)
  ret void
}

define linkonce_odr void @racecheck.make_barrier(ptr %barrier, i64 %count) nounwind {
  %parties = trunc i64 %count to i32
  %status = call i32 @pthread_barrier_init(ptr %barrier, ptr null, i32 %parties)
  ret void
}

define linkonce_odr void @racecheck.arrive_and_wait(ptr %barrier) nounwind {
  %status = call i32 @pthread_barrier_wait(ptr %barrier)
  ret void
}

define linkonce_odr void @racecheck.wait_for_latch(ptr %latch, ptr %test) nounwind {
  br label %poll
poll:
  %left = load atomic i32, ptr %latch acquire, align 4
  %open = icmp eq i32 %left, 0
  br i1 %open, label %done, label %poll
done:
  ret void
}

define linkonce_odr void @racecheck.wait_for_unit(ptr %semaphore, ptr %test) nounwind {
  br label %poll
poll:
  %units = load atomic i32, ptr %semaphore acquire, align 4
  %empty = icmp eq i32 %units, 0
  br i1 %empty, label %poll, label %done
done:
  ret void
}

define linkonce_odr zeroext i8 @racecheck.arrive(ptr %barrier, i64 %count) nounwind {
  %status = call i32 @pthread_barrier_wait(ptr %barrier)
  %phase = trunc i32 %status to i8
  ret i8 %phase
}
