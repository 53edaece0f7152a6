/* Molecules in a box: pairwise forces are gathered under a lock per molecule, then all move. */
#include "team.h"

enum { COUNT = 256, SHARE = COUNT / THREADS, AXES = 3 };

static struct molecule {
    double position[AXES], velocity[AXES], force[AXES];
    long contacts;
    pthread_mutex_t lock;
} molecules[COUNT];
static double potential, virial, kinetic, fastest, momentum, time_step = 1e-4;
static long pairs, bounces, moved, tickets;
static int slowest_thread;
MUTEX(potential_lock);
MUTEX(kinetic_lock);
MUTEX(count_lock);
MUTEX(step_lock);

static void add_forces(int id)
{
    double forces[COUNT][AXES] = {0}, energy = 0, pressure = 0;
    long near[COUNT] = {0}, seen = 0;
    for (int i = id; i < COUNT; i += THREADS)
        for (int j = 0; j < i; j++) {
            double gap[AXES], square = 0.01;
            for (int k = 0; k < AXES; k++) {
                gap[k] = molecules[i].position[k] - molecules[j].position[k];
                square += gap[k] * gap[k];
            }
            for (int k = 0; k < AXES; k++) {
                forces[i][k] += gap[k] / square;
                forces[j][k] -= gap[k] / square;
            }
            near[j] += square < 0.1;
            energy += 1 / square;
            pressure += square;
            seen++;
        }
    for (int i = 0; i < COUNT; i++) {
        LOCK(molecules[i].lock);
        for (int k = 0; k < AXES; k++)
            molecules[i].force[k] += forces[i][k];
        PLANT_EARLY_UNLOCK(molecules[i].lock, molecules[i].contacts += near[i]);
    }
    PLANT_LATE_LOCK(potential_lock, virial += pressure);
    potential += energy;
    UNLOCK(potential_lock);
    PLANT_NO_LOCK(count_lock, pairs += seen);
}

static void move(int id)
{
    double step, energy = 0, top = 0, drift = 0;
    PLANT_NO_LOCK(step_lock, step = time_step);
    for (struct molecule *at = molecules + id * SHARE; at < molecules + (id + 1) * SHARE; at++)
        for (int k = 0; k < AXES; k++) {
            at->velocity[k] += at->force[k] * step;
            at->position[k] += at->velocity[k] * step;
            at->force[k] = 0;
            if (at->position[k] < 0 || at->position[k] > 1) {
                at->velocity[k] = -at->velocity[k];
                PLANT_NO_LOCK(count_lock, bounces++);
            }
            energy += at->velocity[k] * at->velocity[k];
            top = larger(top, at->velocity[k]);
            drift += at->velocity[k];
        }
    LOCK(kinetic_lock);
    kinetic += energy;
    PLANT_EARLY_UNLOCK(kinetic_lock, fastest = larger(fastest, top));
    PLANT_NO_LOCK(kinetic_lock, momentum += drift);
    LOCK(count_lock);
    moved += SHARE;
    PLANT_EARLY_UNLOCK(count_lock, slowest_thread = id);
    if (id == 0) {
        PLANT_WRONG_LOCK(kinetic_lock, step_lock, energy = kinetic);
        LOCKED(step_lock, time_step = energy > 1e6 ? 5e-4 : 1e-3);
    }
}

static void work(int id)
{
    PLANT_NO_LOCK(count_lock, tickets++);
    for (int step = 0; step < rounds; step++) {
        add_forces(id);
        wait_for_team();
        move(id);
        wait_for_team();
    }
}

int main(int argc, char **argv)
{
    uint64_t random = 1;
    for (int i = 0; i < COUNT; i++) {
        pthread_mutex_init(&molecules[i].lock, NULL);
        for (int k = 0; k < AXES; k++)
            molecules[i].position[k] = next_random(&random) % 1000 / 1000.0;
    }
    run_team(work, argc, argv);
    printf("%g %g %g %g %g %ld %ld %ld %ld %ld %d\n", potential, virial, kinetic, fastest, momentum,
           pairs, bounces, moved, tickets, molecules[0].contacts, slowest_thread);
}
