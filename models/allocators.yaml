# Allocators that programs bundle. Unlike other built-in models, these replace a body: one
# allocator's arenas would otherwise make all of the heap a single object.
version: 1
functions:
  - {names: [je_malloc, je_mallocx, je_valloc, je_malloc_with_usize, tc_malloc, mi_malloc, mi_zalloc,
             dlmalloc, rpmalloc],
     allocates: true, size: 1}
  - {names: [je_aligned_alloc, je_memalign, tc_memalign, dlmemalign], allocates: true, size: 2}
  - {names: [je_calloc, je_calloc_with_usize, tc_calloc, mi_calloc, dlcalloc, rpcalloc], allocates: true}
  - {names: [je_realloc, je_rallocx, je_realloc_with_usize, tc_realloc, mi_realloc, dlrealloc, rprealloc],
     allocates: true, returns: 1, frees: 1}
  - {names: [je_posix_memalign, tc_posix_memalign, mi_posix_memalign], allocates_into: 1}
  - {names: [je_free, je_dallocx, je_sdallocx, je_free_with_usize, tc_free, mi_free, dlfree, rpfree],
     frees: 1}
  - {names: [je_mallctl*, je_malloc_*, je_nallocx, je_sallocx, je_xallocx, je_get_defrag_hint,
             jemalloc_constructor*, tc_malloc_size, mi_usable_size]}
