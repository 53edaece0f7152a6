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

; Splicing moves the nodes from `first` up to `end` in front of `next`.
define linkonce_odr void @_ZNSt8__detail15_List_node_base11_M_transferEPS0_S1_(ptr %next, ptr %first, ptr %end) nounwind {
  %next.back = getelementptr i8, ptr %next, i64 8
  %first.back = getelementptr i8, ptr %first, i64 8
  %end.back = getelementptr i8, ptr %end, i64 8
  %previous = load ptr, ptr %next.back
  %before = load ptr, ptr %first.back
  %last = load ptr, ptr %end.back
  store ptr %next, ptr %last
  store ptr %end, ptr %before
  store ptr %first, ptr %previous
  store ptr %last, ptr %next.back
  store ptr %before, ptr %end.back
  store ptr %previous, ptr %first.back
  ret void
}

define linkonce_odr void @_ZNSt8__detail15_List_node_base4swapERS0_S1_(ptr %one, ptr %other) nounwind {
  %one.back = getelementptr i8, ptr %one, i64 8
  %other.back = getelementptr i8, ptr %other, i64 8
  %one.first = load ptr, ptr %one
  %one.last = load ptr, ptr %one.back
  %other.first = load ptr, ptr %other
  %other.last = load ptr, ptr %other.back
  store ptr %other.first, ptr %one
  store ptr %other.last, ptr %one.back
  store ptr %one.first, ptr %other
  store ptr %one.last, ptr %other.back
  ret void
}

define linkonce_odr void @_ZNSt8__detail15_List_node_base10_M_reverseEv(ptr %node) nounwind {
  %node.back = getelementptr i8, ptr %node, i64 8
  %next = load ptr, ptr %node
  %previous = load ptr, ptr %node.back
  store ptr %previous, ptr %node
  store ptr %next, ptr %node.back
  ret void
}

; A vector that grows moves its jthreads or futures, and what is left of each joins nothing.
define linkonce_odr void @racecheck.move_two_words(ptr %to, ptr %from, ptr %allocator) nounwind {
  %first = load ptr, ptr %from
  store ptr %first, ptr %to
  %from.second = getelementptr i8, ptr %from, i64 8
  %second = load ptr, ptr %from.second
  %to.second = getelementptr i8, ptr %to, i64 8
  store ptr %second, ptr %to.second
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

; The result is future_status::ready, which is 0, or timeout.
define linkonce_odr i32 @racecheck.poll_state(ptr %state, ptr %time) nounwind {
  %status = getelementptr i8, ptr %state, i64 16
  %polled = call i32 @sem_trywait(ptr %status)
  %late = icmp ne i32 %polled, 0
  %result = zext i1 %late to i32
  ret i32 %result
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

; std::atomic::wait. The last two arguments are the closure that loads the atomic.
define linkonce_odr void @racecheck.wait_for_int(ptr %atomic, i32 %old, i32 %order, ptr %unused) nounwind {
  %relaxed = icmp eq i32 %order, 0
  br i1 %relaxed, label %spin, label %poll
spin:
  %seen = load atomic i32, ptr %atomic monotonic, align 4
  %stays = icmp eq i32 %seen, %old
  br i1 %stays, label %spin, label %done
poll:
  %acquired = load atomic i32, ptr %atomic acquire, align 4
  %same = icmp eq i32 %acquired, %old
  br i1 %same, label %poll, label %done
done:
  ret void
}

define linkonce_odr void @racecheck.wait_for_bool(ptr %atomic, i1 zeroext %old, i32 %order, ptr %unused) nounwind {
  %byte = zext i1 %old to i8
  %relaxed = icmp eq i32 %order, 0
  br i1 %relaxed, label %spin, label %poll
spin:
  %seen = load atomic i8, ptr %atomic monotonic, align 1
  %stays = icmp eq i8 %seen, %byte
  br i1 %stays, label %spin, label %done
poll:
  %acquired = load atomic i8, ptr %atomic acquire, align 1
  %same = icmp eq i8 %acquired, %byte
  br i1 %same, label %poll, label %done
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
