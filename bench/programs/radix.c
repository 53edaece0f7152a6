/* Radix sort: each pass counts digits, works out where each thread's keys go, and moves them. */
#include "team.h"

enum { KEYS = 1 << 16, SHARE = KEYS / THREADS, BITS = 8, DIGITS = 1 << BITS, PASSES = 2 };

static uint32_t keys[2][KEYS];
static int counts[THREADS][DIGITS];
static long totals[DIGITS], generated, counted, moved, passes, disorders, checks, checksum;
static double largest_key, fullest;
static uint64_t seed = 1;
static int last_mover, verbose;
MUTEX(seed_lock);
MUTEX(key_lock);
MUTEX(total_lock);
MUTEX(progress_lock);
MUTEX(check_lock);
MUTEX(option_lock);

static void generate(int id)
{
    uint64_t random;
    uint32_t top = 0;
    PLANT_NO_LOCK(seed_lock, random = seed++);
    for (int i = id * SHARE; i < (id + 1) * SHARE; i++) {
        keys[0][i] = next_random(&random) % (1 << BITS * PASSES);
        top = keys[0][i] > top ? keys[0][i] : top;
    }
    LOCK(key_lock);
    generated += SHARE;
    PLANT_EARLY_UNLOCK(key_lock, largest_key = larger(largest_key, top));
}

static void count(const uint32_t *from, int shift, int id)
{
    int most = 0;
    for (int digit = 0; digit < DIGITS; digit++)
        counts[id][digit] = 0;
    for (int i = id * SHARE; i < (id + 1) * SHARE; i++)
        counts[id][from[i] >> shift & (DIGITS - 1)]++;
    PLANT_LATE_LOCK(total_lock, counted += SHARE);
    for (int digit = 0; digit < DIGITS; digit++) {
        totals[digit] += counts[id][digit];
        most = counts[id][digit] > most ? counts[id][digit] : most;
    }
    UNLOCK(total_lock);
    PLANT_NO_LOCK(total_lock, fullest = larger(fullest, most));
}

static void permute(uint32_t *to, const uint32_t *from, int shift, int id)
{
    int places[DIGITS], next = 0;
    for (int digit = 0; digit < DIGITS; digit++)
        for (int thread = 0; thread < THREADS; thread++) {
            if (thread == id)
                places[digit] = next;
            next += counts[thread][digit];
        }
    for (int i = id * SHARE; i < (id + 1) * SHARE; i++)
        to[places[from[i] >> shift & (DIGITS - 1)]++] = from[i];
    LOCK(progress_lock);
    moved += SHARE;
    PLANT_EARLY_UNLOCK(progress_lock, last_mover = id);
    PLANT_NO_LOCK(progress_lock, passes++);
}

static void verify(int id)
{
    long wrong = 0, sum = 0;
    int talks;
    for (int i = id * SHARE + 1; i < (id + 1) * SHARE; i++) {
        wrong += keys[0][i - 1] > keys[0][i];
        sum += keys[0][i];
    }
    PLANT_LATE_LOCK(check_lock, checksum += sum);
    disorders += wrong;
    PLANT_EARLY_UNLOCK(check_lock, checks++);
    if (id == 0) {
        PLANT_WRONG_LOCK(check_lock, option_lock, wrong = disorders);
        LOCKED(option_lock, verbose = wrong > 0);
    }
    PLANT_NO_LOCK(option_lock, talks = verbose);
    if (talks)
        printf("%d: %ld out of order\n", id, wrong);
}

static void work(int id)
{
    for (int round = 0; round < rounds; round++) {
        generate(id);
        for (int pass = 0; pass < PASSES; pass++) {
            count(keys[pass % 2], pass * BITS, id);
            wait_for_team();
            permute(keys[!(pass % 2)], keys[pass % 2], pass * BITS, id);
            wait_for_team();
        }
        verify(id);
        wait_for_team();
    }
}

int main(int argc, char **argv)
{
    run_team(work, argc, argv);
    printf("%ld %ld %ld %ld %ld %ld %ld %ld %g %g %d\n", totals[0], generated, counted, moved,
           passes, disorders, checks, checksum, largest_key, fullest, last_mover);
}
