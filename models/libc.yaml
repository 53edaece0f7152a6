# The C library and POSIX.
version: 1
functions:
  # Allocation
  - {names: [malloc, valloc], allocates: true, size: 1}
  - {names: [aligned_alloc, memalign], allocates: true, size: 2}
  - {names: [calloc, mmap, mmap64, shmat, sbrk], allocates: true}
  - {names: [realloc, reallocarray, mremap], allocates: true, returns: 1, frees: 1}
  - {names: [posix_memalign], allocates_into: 1}
  - {names: [strdup, strndup, __strdup, __strndup, wcsdup], allocates: true, reads: [1]}
  - {names: [asprintf], allocates_into: 1, prints: 2}
  - {names: [vasprintf, getline, getdelim, __getdelim], allocates_into: 1}
  - {names: [getaddrinfo], reads: [1, 2, 3], allocates_into: 4}
  - {names: [free, munmap, freeaddrinfo], frees: 1}

  # Memory and strings
  - {names: [memcpy, memmove, llvm.memcpy, llvm.memmove, __memcpy_chk, __memmove_chk],
     copies_to: 1, copies_from: 2, size: 3, returns: 1}
  - {names: [mempcpy], copies_to: 1, copies_from: 2, size: 3, returns_inside: 1}
  - {names: [bcopy], copies_to: 2, copies_from: 1, size: 3}
  - {names: [memset, llvm.memset, __memset_chk], writes: [1], size: 3, returns: 1}
  - {names: [bzero, explicit_bzero], writes: [1], size: 2}
  - {names: [memcmp, bcmp, strncmp, strncasecmp], reads: [1, 2], size: 3}
  - {names: [memchr, memrchr], reads: [1], size: 3, returns_inside: 1}
  - {names: [memmem], reads: [1, 3], returns_inside: 1}
  - {names: [strcpy, strcat, strncat, strlcat, wcscpy, __strcpy_chk, __strcat_chk, __strncat_chk],
     writes: [1], reads: [2], returns: 1}
  - {names: [strncpy, strlcpy, __strncpy_chk], writes: [1], reads: [2], size: 3, returns: 1}
  - {names: [stpcpy, stpncpy, __stpcpy_chk], writes: [1], reads: [2], returns_inside: 1}
  - {names: [strcmp, strcasecmp, strcoll, strspn, strcspn, strverscmp, wcscmp, fnmatch], reads: [1, 2]}
  - {names: [strlen, strnlen, wcslen, atoi, atol, atoll, atof], reads: [1]}
  - {names: [strchr, strrchr, strchrnul, rawmemchr, index, rindex, basename, __xpg_basename],
     reads: [1], returns_inside: 1}
  - {names: [dirname], writes: [1], returns_inside: 1}
  - {names: [strstr, strcasestr, strpbrk], reads: [1, 2], returns_inside: 1}
  - {names: [strtol, strtoul, strtoll, strtoull, strtod, strtof, strtold, strtoimax, strtoumax,
             __isoc23_strtol, __isoc23_strtoul, __isoc23_strtoll, __isoc23_strtoull],
     reads: [1], sets: 2}
  - {names: [strtok_r], writes: [1], reads: [2], sets: 3, returns_inside: 1}
  - {names: [strsep], writes: [1], writes_through: 1, reads: [2]}
  - {names: [qsort], does: call, function: 4, passes: [1, 1], many: true, writes: [1]}
  - {names: [qsort_r], does: call, function: 4, passes: [1, 1, 5], many: true, writes: [1]}
  - {names: [bsearch], does: call, function: 5, passes: [1, 2], many: true, returns_inside: 2}

  # Formatting
  - {names: [printf, warn, warnx], prints: 1}
  - {names: [fprintf], stream: 1, prints: 2}
  - {names: [dprintf, syslog, __printf_chk], prints: 2}
  - {names: [__fprintf_chk], stream: 1, prints: 3}
  - {names: [__syslog_chk, error], prints: 3}
  - {names: [sprintf], writes: [1], prints: 2}
  - {names: [snprintf], writes: [1], size: 2, prints: 3}
  - {names: [__sprintf_chk], writes: [1], prints: 4}
  - {names: [__snprintf_chk], writes: [1], size: 2, prints: 5}
  - {names: [vsprintf, __vsprintf_chk], writes: [1]}
  - {names: [vsnprintf, __vsnprintf_chk, gethostname, getcwd, getrandom], writes: [1], size: 2, returns: 1}
  - {names: [scanf, __isoc99_scanf, __isoc23_scanf], scans: 1}
  - {names: [fscanf, __isoc99_fscanf, __isoc23_fscanf], stream: 1, scans: 2}
  - {names: [sscanf, __isoc99_sscanf, __isoc23_sscanf], reads: [1], scans: 2}
  - {names: [llvm.va_start], does: start-varargs, object: 1}
  - {names: [llvm.va_copy], copies_to: 1, copies_from: 2}

  # Files and sockets
  - {names: [read, recv, mq_receive, __read_chk], writes: [2], size: 3, receives: 2}
  - {names: [write, send, mq_send], reads: [2], size: 3, sends: 2}
  - {names: [epoll_ctl], reads: [4], sends: 4}
  - {names: [epoll_wait, epoll_pwait], writes: [2], receives: 2}
  - {names: [tsearch, tdelete], writes: [2]}
  - {names: [tfind], reads: [2]}
  - {names: [hcreate, hsearch, hdestroy], state: hsearch}
  - {names: [pread, pread64, recvfrom, readlink], writes: [2], size: 3}
  - {names: [pwrite, pwrite64, sendto, connect, bind], reads: [2], size: 3}
  - {names: [fclose, pclose], closes: 1}
  - {names: [fflush, fgetc, fseek, vfprintf], stream: 1}
  - {names: [fputc, putc], stream: 2}
  - {names: [fputs], reads: [1], stream: 2}
  - {names: [fwrite], reads: [1], stream: 4}
  - {names: [fread], writes: [1], stream: 4}
  - {names: [fread_unlocked, __fread_chk, pipe, pipe2, time, gettimeofday, wait, poll,
             sigemptyset, sigfillset, sigaddset, sigdelset, mkstemp, mktime, rand_r, uname, erand48],
     writes: [1]}
  - {names: [fgets, fgets_unlocked], writes: [1], size: 2, stream: 3, returns: 1}
  - {names: [fwrite_unlocked, puts, perror, open, open64, creat, unlink, remove,
             access, mkdir, rmdir, chdir, chmod, system, nanosleep, inet_addr],
     reads: [1]}
  - {names: [fopen, fopen64, popen, opendir, dlopen], reads: [1], allocates: true}
  - {names: [fdopen, tmpfile, readdir, readdir64], allocates: true}
  - {names: [rename, link, symlink], reads: [1, 2]}
  - {names: [stat, stat64, lstat, lstat64, statfs, statvfs, realpath, inet_aton], reads: [1], writes: [2]}
  - {names: [fstat, fstat64, clock_gettime, getrlimit, getrusage, waitpid, tcgetattr,
             sigwait],
     writes: [2]}
  - {names: [accept, accept4, getsockname, getpeername], writes: [2, 3]}
  - {names: [select], writes: [2, 3, 4]}
  - {names: [socketpair], writes: [4]}
  - {names: [getsockopt], writes: [4, 5]}
  - {names: [setsockopt], reads: [4], size: 5}
  - {names: [inet_pton], reads: [2], writes: [3]}
  - {names: [inet_ntop], reads: [2], writes: [3], returns: 3}
  - {names: [localtime_r, gmtime_r, ctime_r, asctime_r], reads: [1], writes: [2], returns: 2}
  - {names: [strftime], writes: [1], reads: [4]}
  - {names: [strerror_r, __xpg_strerror_r], writes: [2], size: 3}

  - {names: [readv, preadv, preadv64, preadv2], reads: [2], writes_through: 2}
  - {names: [writev, pwritev, pwritev64, pwritev2], reads: [2], reads_through: 2}
  - {names: [sendmsg, sendmmsg, timer_settime, timerfd_settime, utimes, futimens, utimensat, openat, mkdirat, unlinkat,
             semop, semtimedop, shm_open, shm_unlink],
     reads: [2]}
  - {names: [recvmsg, recvmmsg, clock_getres, fstatfs, fstatvfs, timer_gettime, sigtimedwait,
             sigwaitinfo, ttyname_r, if_indextoname, frexp, modf],
     writes: [2]}
  - {names: [__xstat, __lxstat, __fxstat, __xstat64, __lxstat64, __fxstat64, fstatat, strptime],
     writes: [3]}
  - {names: [tcsetattr], reads: [3]}
  - {names: [ftime, times, sysinfo, cfmakeraw, mkdtemp, ppoll, swprintf], writes: [1]}
  - {names: [mbstowcs, wcstombs, wcscat, memccpy, regcomp], writes: [1], reads: [2]}
  - {names: [pselect], writes: [2, 3, 4]}
  - {names: [getnameinfo], reads: [1], writes: [3, 5]}
  - {names: [getpwuid_r, getpwnam_r, getgrgid_r, getgrnam_r], writes: [2, 3, 5]}
  - {names: [regexec], reads: [2], writes: [4]}
  - {names: [getifaddrs], allocates_into: 1}
  - {names: [chown, lchown, chroot, mkfifo, truncate, pathconf, if_nametoindex, execl, execlp, execv,
             execve, execvp, __isoc99_vsscanf], reads: [1]}

  # Hidden state
  - {names: [strtok], state: strtok, writes: [1], reads: [2], returns_inside: 1}
  - {names: [localtime, gmtime], state: localtime, reads: [1], returns_state: true}
  - {names: [asctime, ctime], state: asctime, reads: [1], returns_state: true}
  - {names: [gethostbyname, gethostbyaddr], state: gethostbyname, returns_state: true}
  - {names: [getpwnam, getpwuid, getpwent], state: getpwnam, returns_state: true}
  - {names: [getgrnam, getgrgid, getgrent], state: getgrnam, returns_state: true}
  - {names: [getservbyname, getservbyport], state: getservbyname, returns_state: true}
  - {names: [getopt], state: getopt}
  - {names: [getopt_long, getopt_long_only], state: getopt, writes_through: 4}
  - {names: [ioctl, fcntl, fcntl64, prctl, syscall], may_write: 2}
  - {names: [drand48, lrand48, mrand48, srand48], state: drand48}
  - {names: [setenv, unsetenv, putenv], state: setenv, state_is_locked: true}
  - {names: [getenv, secure_getenv], reads: [1], state: setenv, state_is_read: true}
  - {names: [rand, srand], state: rand, state_is_locked: true}

  # Control
  - {names: [exit, _exit, _Exit, quick_exit, abort, __assert_fail, err, errx, __stack_chk_fail],
     does: exit-process}
  - {names: [atexit, at_quick_exit, on_exit], does: call-later, function: 1}
  - {names: [signal, __sysv_signal, bsd_signal, sigset], does: handle-signal, function: 2}
  - {names: [sigaction], does: handle-signal, function: 2, by_address: true}

  # These touch nothing that the program can see.
  - names: [abs, labs, llabs, alarm, clock, close, closedir, closelog, openlog, difftime, dup, dup2,
            epoll_create, epoll_create1, eventfd, feof,
            ferror, clearerr, ffs, fileno, flock, fork, fseeko, fsync,
            fdatasync, ftell, ftello, ftruncate, getc, getchar, getegid, geteuid, getgid, getpid,
            getppid, gettid, getuid, getpagesize, htonl, htons, ntohl, ntohs, isatty, kill, listen,
            lseek, lseek64, madvise, mprotect, msync, pause, putchar, raise, random, srandom,
            rewind, setbuf, setvbuf, setlocale, setrlimit, shutdown, sleep, socket, strerror,
            gai_strerror, strsignal, inet_ntoa, sysconf, tolower, toupper, isalnum, isalpha, isdigit,
            islower, isprint, isspace, isupper, umask, ungetc, usleep, vprintf, vsyslog,
            setjmp, _setjmp, __sigsetjmp, longjmp, _longjmp, siglongjmp, malloc_usable_size,
            llvm.va_end, __errno_location, __h_errno_location, __ctype_*, acos, asin, atan, atan2,
            ceil, cos, cosf, exp, expf, fabs, floor, fmod, log, logf, log10, log2, pow, powf, round,
            sin, sinf, sqrt, sqrtf, tan, tanh, acosh, asinh, atanh, cbrt, cosh, sinh, erf, erfc, expm1,
            hypot, ldexp, log1p, powl, sqrtl, div, ldiv, wcwidth, wcswidth,
            daemon, dirfd, dlclose, dlerror, dup3, fchmod, fchown, ftruncate64, lockf, sendfile,
            sendfile64, mlock, mlockall, munlock, getpriority, setpriority, setgid, setgroups, setpgid,
            setsid, setuid, signalfd, clock_nanosleep, posix_fadvise, posix_fallocate, posix_spawn*,
            inotify_*, timerfd_create, regfree, freeifaddrs, vdprintf, __isoc99_vfscanf, __sysconf,
            __sched_cpucount, __cmsg_nxthdr, semget, semctl, shmget, shmctl, shmdt, memfd_create]

relations:
  - {kind: backward, first: {call: srand}, then: {call: rand}}
  - {kind: backward, first: {call: srand48}, then: {call: drand48}}
  - {kind: backward, first: {call: malloc}, then: {call: realloc}}
  - {kind: backward, first: {call: calloc}, then: {call: realloc}}
  - {kind: backward, first: {call: malloc}, then: {call: free}}
  - {kind: backward, first: {call: calloc}, then: {call: free}}
  # va_arg compiles to plain accesses of the list, which the race check covers.
  - {kind: symmetric, first: {call: llvm.va_start}, then: {call: llvm.va_end}}
