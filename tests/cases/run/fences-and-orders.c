/* Fences, orders and annotations publish data. The twin weakens one side of each. */
// mode: run
#include "../turns.h"

#include <stdatomic.h>

void __tsan_acquire(void *address); // NOLINT(bugprone-reserved-identifier)
void __tsan_release(void *address); // NOLINT(bugprone-reserved-identifier)

#define RELAXED memory_order_relaxed
#define UNLESS_BROKEN(order) (BROKEN ? RELAXED : memory_order_##order)

static atomic_int flags[8];
static int fenced, half_fenced, in_sequence, exchanged, consumed, annotated, legacy, legacy_flag;

static void *publish(void *unused)
{
    fenced = 1; // expect: data-race
    atomic_thread_fence(memory_order_release);
    atomic_store_explicit(&flags[0], 1, RELAXED);
    half_fenced = 1; // expect: data-race
    atomic_thread_fence(UNLESS_BROKEN(release));
    atomic_store_explicit(&flags[1], 1, RELAXED);
    in_sequence = 1; // expect: data-race
    atomic_store_explicit(&flags[2], 1, memory_order_release);
    exchanged = 1; // expect: data-race
    atomic_exchange_explicit(&flags[3], 1, memory_order_acq_rel);
    consumed = 1; // expect: data-race
    atomic_store_explicit(&flags[4], 1, UNLESS_BROKEN(seq_cst));
    annotated = 1; // expect: data-race
    __tsan_release(&flags[5]);
    legacy = 1;
    __sync_fetch_and_add(&legacy_flag, 1);
    give_turn(1);
    return NULL;
}

static void *pass_on(void *unused)
{
    await_turn(1);
    if (BROKEN)
        atomic_store_explicit(&flags[2], 2, RELAXED);
    else
        atomic_fetch_add_explicit(&flags[2], 1, RELAXED);
    give_turn(2);
    return NULL;
}

static void *consume(void *which)
{
    int wrong = 0;
    await_turn(2);
    switch ((long)which) {
    case 0:
        sink = atomic_load_explicit(&flags[0], RELAXED);
        BROKEN ? atomic_signal_fence(memory_order_acquire) : atomic_thread_fence(memory_order_acquire);
        sink = fenced; // expect: data-race
        break;
    case 1:
        sink = atomic_load_explicit(&flags[1], memory_order_acquire);
        sink = half_fenced; // expect: data-race
        break;
    case 2:
        sink = atomic_load(&flags[2]);
        sink = in_sequence; // expect: data-race
        break;
    case 3:
        atomic_compare_exchange_strong_explicit(&flags[3], &wrong, 2, memory_order_acq_rel, UNLESS_BROKEN(acquire));
        sink = exchanged; // expect: data-race
        break;
    case 4:
        sink = atomic_load_explicit(&flags[4], memory_order_consume);
        sink = consumed; // expect: data-race
        break;
    case 5:
        __tsan_acquire(&flags[5 + BROKEN]);
        sink = annotated; // expect: data-race
        break;
    default:
        sink = __sync_val_compare_and_swap(&legacy_flag, 1, 2);
        sink = legacy;
    }
    return NULL;
}

int main(void)
{
    pthread_t threads[9];
    for (long i = 0; i < 9; i++)
        threads[i] = start(i < 7 ? consume : i == 7 ? pass_on
                                                    : publish,
                           (void *)i); // NOLINT
    for (int i = 0; i < 9; i++)
        pthread_join(threads[i], NULL);
}
