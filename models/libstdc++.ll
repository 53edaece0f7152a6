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
