version: 1
level: likely
checks: [data-race, guard-violation, atomicity-violation, -deadlock]
entries: []
functions:
  - {names: [pthread_mutex_lock], does: lock, object: 1, may_fail: false, success: zero}
  - {names: [calloc], allocates: true}
  - {names: [printf], prints: 1}
relations:
  - kind: forward
    first: {write: account.balance}
    then: {call: printf}
guards:
  - {field: account.balance, lock: lock}
