/* What the benchmark programs share: eight threads, a barrier, random numbers and planted races. */
#ifndef TEAM_H
#define TEAM_H
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { THREADS = 8 };

#define MUTEX(name) static pthread_mutex_t name = PTHREAD_MUTEX_INITIALIZER
#define LOCK(lock) pthread_mutex_lock(&(lock))
#define UNLOCK(lock) pthread_mutex_unlock(&(lock))
#define LOCKED(lock, action) (LOCK(lock), (action), UNLOCK(lock))

/* A use of a PLANT macro is right as it stands, and one race with -DPLANTED. It takes one line, by
 * which the race is recognised, and no two plants in a program are about the same variable. */
#ifdef PLANTED
#define PLANT_NO_LOCK(lock, action) ((void)&(lock), (action))
#define PLANT_WRONG_LOCK(lock, wrong, action) ((void)&(lock), LOCKED(wrong, action))
#define PLANT_LATE_LOCK(lock, action) ((action), LOCK(lock))
#define PLANT_EARLY_UNLOCK(lock, action) (UNLOCK(lock), (action))
#else
#define PLANT_NO_LOCK(lock, action) LOCKED(lock, action)
#define PLANT_WRONG_LOCK(lock, wrong, action) ((void)&(wrong), LOCKED(lock, action))
#define PLANT_LATE_LOCK(lock, action) (LOCK(lock), (action))
#define PLANT_EARLY_UNLOCK(lock, action) ((action), UNLOCK(lock))
#endif

static pthread_barrier_t team_barrier;
static void (*team_work)(int id);
static int rounds;

static inline void wait_for_team(void)
{
    pthread_barrier_wait(&team_barrier);
}

static inline uint32_t next_random(uint64_t *state)
{
    *state = *state * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)(*state >> 33);
}

static inline double larger(double a, double b)
{
    return a > b ? a : b;
}

static inline void *start_member(void *id)
{
    team_work(*(const int *)id);
    return NULL;
}

/* The program's one argument is the number of rounds. */
static inline void run_team(void (*work)(int id), int argc, char **argv)
{
    pthread_t threads[THREADS];
    int ids[THREADS];
    rounds = argc > 1 ? atoi(argv[1]) : 1;
    team_work = work;
    pthread_barrier_init(&team_barrier, NULL, THREADS);
    for (int i = 0; i < THREADS; i++) {
        ids[i] = i;
        pthread_create(&threads[i], NULL, start_member, &ids[i]);
    }
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
}
#endif
