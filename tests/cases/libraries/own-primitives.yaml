version: 1
functions:
  - {names: [enter_kernel], does: lock, lock_name: kernel}
  - {names: [leave_kernel], does: unlock, lock_name: kernel}
  - {names: [spawn], does: create-thread, function: 2, passes: [3]}
guards:
  - {variable: ticks, lock: kernel}
