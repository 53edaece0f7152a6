/* Starts the runtime, before any constructor runs. */
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>

#include "runtime/runtime.h"
#include "support/text.h"

struct process_state this_process;

void *find_real(const char *name)
{
    /* Older versions of dlsym would give the condition variables of glibc 2.2. */
    void *real = starts_with(name, "pthread_cond_") ? dlvsym(RTLD_NEXT, name, "GLIBC_2.3.2") : NULL;
    real = real ? real : dlsym(RTLD_NEXT, name);
    if (!real)
        system_abort("a function of libc cannot be found; the program must be linked dynamically");
    return real;
}

static void finish(int status, void *unused)
{
    (void)unused;
    int wanted = end_process(status);
    if (wanted == status)
        return;
    fflush(NULL);
    system_exit(wanted);
}

static void add_globals(struct actor *actor)
{
    for (uint32_t i = 0; i < racecheck_image.symbol_count; i++) {
        const struct image_symbol *symbol = &racecheck_image.symbols[i];
        if (symbol->size)
            submit(actor,
                   (struct event){EVENT_GLOBAL, .address = (uintptr_t)symbol->address, symbol->size,
                                  .site = this_process.first_site + (uint32_t)symbol->site});
    }
}

/* libc has not yet set `environ` when this runs. */
static void start(int argument_count, char **arguments, char **environment)
{
    const struct image_tables *image = &racecheck_image;
    int cause = errno;
    racecheck_thread.busy = true;
    open_own_session(environment);
    if (!shadow_open())
        system_abort("the addresses for shadow memory are not free; is 'ulimit -v' set?");
    const struct session_options *options = &session()->options;
    this_process.first_site = add_image(image->hash, image->sites, image->site_count,
                                        image->strings, image->string_bytes);
    this_process.sees_every_access =
        options->noise || options->detector == DETECTOR_OVERLAP || session()->ring;
    this_process.detector = options->detector;
    this_process.is_steered = session()->plan.target_count && session()->plan.image == image->hash;
    if (!options->supervised)
        on_observation = report_observation;
    start_process(argument_count ? base_name(arguments[0]) : "");
    add_globals(racecheck_thread.actor);
    leave();
    on_exit(finish, NULL);
    prepare_for_quick_exit();
    errno = cause;
}

__attribute__((section(".preinit_array"), used)) static void (*const start_hook)(int, char **,
                                                                                 char **) = start;
