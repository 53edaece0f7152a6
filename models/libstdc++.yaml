# The C++ runtime and libstdc++. What must follow pointers is in libstdc++.ll.
version: 1
functions:
  - {names: [_Znwm, _Znam, _ZnwmRKSt9nothrow_t, _ZnamRKSt9nothrow_t, _ZnwmSt11align_val_t,
             _ZnamSt11align_val_t, __cxa_allocate_exception],
     allocates: true, size: 1}
  - {names: [_ZdlPv*, _ZdaPv*], frees: 1}
  - {names: [__cxa_guard_acquire], does: once-begin, object: 1}
  - {names: [__cxa_guard_release, __cxa_guard_abort], does: once-end, object: 1}
  - {names: [__cxa_throw, __cxa_rethrow, _ZSt17rethrow_exception*], does: throw}
  - {names: [_ZSt9terminatev, __cxa_pure_virtual, _ZSt21__glibcxx_assert_fail*], does: exit-process}
  - {names: [__dynamic_cast], returns: 1}

  - {names: [_ZSt18_Rb_tree_increment*, _ZSt18_Rb_tree_decrement*], reads: [1], returns: 1}

  # std::string is compiled into the shared library.
  - {names: [_ZNSt7__cxx1112basic_stringIcSt11char_traitsIcESaIcEE3end*,
             _ZNSt7__cxx1112basic_stringIcSt11char_traitsIcESaIcEE5begin*,
             _ZNSt7__cxx1112basic_stringIcSt11char_traitsIcESaIcEEix*,
             _ZNSt7__cxx1112basic_stringIcSt11char_traitsIcESaIcEE2at*],
     reads: [1]}
  - {names: [_ZNSt7__cxx1112basic_string*], writes: [1], reads: [2], returns: 1}
  - {names: [_ZNKSt7__cxx1112basic_stringIcSt11char_traitsIcESaIcEE6substr*], reads: [2]}
  - {names: [_ZNKSt7__cxx1112basic_string*], reads: [1]}
  - {names: [_ZStlsIcSt11char_traitsIcESaIcEE*, _ZStlsISt11char_traitsIcEE*, _ZSt16__ostream_insert*,
             _ZNSo5write*],
     writes: [1], reads: [2], returns: 1}
  - {names: [_ZNSolsE*, _ZNSo9_M_insert*, _ZNSo3put*, _ZNSo5flushEv], writes: [1], returns: 1}

  # Otherwise streams, locales, clocks and exceptions touch nothing that the program can see.
  - {names: [__cxa_*, __gxx_personality_v0, _ZSt*, _ZNSt*, _ZNKSt*, _ZNSo*, _ZNSi*, _ZNSa*]}
