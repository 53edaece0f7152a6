/* A lock-heavy table: short look-ups and updates in chained buckets, each with its own mutex. */
#include "team.h"

enum { BUCKETS = 1024, KEYS = 4096, OPERATIONS = 1000 };

struct entry {
    struct entry *next;
    uint32_t key;
    long value;
};

static struct bucket {
    pthread_mutex_t lock;
    struct entry *first;
} buckets[BUCKETS];
static long sums[THREADS];

static long visit(uint32_t key, int updates)
{
    struct bucket *bucket = &buckets[key % BUCKETS];
    LOCK(bucket->lock);
    struct entry *entry = bucket->first;
    while (entry && entry->key != key)
        entry = entry->next;
    if (!entry) {
        entry = malloc(sizeof *entry);
        *entry = (struct entry){bucket->first, key, 0};
        bucket->first = entry;
    }
    if (updates)
        entry->value++;
    long value = entry->value;
    UNLOCK(bucket->lock);
    return value;
}

static void work(int id)
{
    uint64_t random = id;
    long sum = 0;
    for (int i = 0; i < rounds * OPERATIONS; i++)
        sum += visit(next_random(&random) % KEYS, i % 4 == 0);
    sums[id] = sum;
}

int main(int argc, char **argv)
{
    for (int i = 0; i < BUCKETS; i++)
        pthread_mutex_init(&buckets[i].lock, NULL);
    run_team(work, argc, argv);
    printf("%ld\n", sums[0]);
}
