#include "irparse/crash_guard.h"

#include <fcntl.h>
#include <llvm-c/ErrorHandling.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "support/arena.h"

static const int fatal_signals[] = {SIGSEGV, SIGBUS, SIGABRT, SIGILL, SIGFPE, SIGTRAP};

/* A signal handler can be given its state in no other way. */
static struct {
    char message[1024];
    int standard_error;
    struct sigaction previous[COUNT_OF(fatal_signals)];
    stack_t previous_stack;
    char stack[1 << 16];
} guard;

static void on_signal(int number)
{
    (void)number;
    ssize_t written = write(guard.standard_error, guard.message, strlen(guard.message));
    (void)written;
    _exit(2);
}

static void on_fatal_error(const char *reason)
{
    (void)reason;
    on_signal(0);
}

void crash_guard_raise(const char *path)
{
    snprintf(guard.message, sizeof guard.message,
             "racecheck: error: %s: the IR is damaged, and LLVM cannot read it; make it again "
             "with 'clang -g -c -emit-llvm'\n",
             path);
    /* LLVM dumps the offending IR to standard error, which would bury the message. */
    guard.standard_error = fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, 0);
    int nowhere = open("/dev/null", O_WRONLY | O_CLOEXEC);
    if (nowhere >= 0) {
        dup2(nowhere, STDERR_FILENO);
        close(nowhere);
    }
    LLVMInstallFatalErrorHandler(on_fatal_error);
    sigaltstack(&(stack_t){.ss_sp = guard.stack, .ss_size = sizeof guard.stack},
                &guard.previous_stack);
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_ONSTACK};
    for (size_t i = 0; i < COUNT_OF(fatal_signals); i++)
        sigaction(fatal_signals[i], &action, &guard.previous[i]);
}

void crash_guard_lower(void)
{
    for (size_t i = 0; i < COUNT_OF(fatal_signals); i++)
        sigaction(fatal_signals[i], &guard.previous[i], NULL);
    sigaltstack(&guard.previous_stack, NULL);
    LLVMResetFatalErrorHandler();
    if (guard.standard_error >= 0) {
        dup2(guard.standard_error, STDERR_FILENO);
        close(guard.standard_error);
    }
}
