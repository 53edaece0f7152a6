// Insertion locks the index and then the journal; the later flush locks them the other way.
// They block each other only if insertion stalls between its two acquisitions.
// mode: confirm --level confirmed
#include <pthread.h>
#include <stdio.h>
#include <unistd.h>

static pthread_mutex_t index_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t journal_lock = PTHREAD_MUTEX_INITIALIZER;
static int entries, unflushed, flushed_up_to;

static void *insert(void *unused)
{
    pthread_mutex_lock(&index_lock);
    entries++;
    pthread_mutex_lock(&journal_lock); // expect: deadlock
    unflushed++;
    pthread_mutex_unlock(&journal_lock);
    pthread_mutex_unlock(&index_lock);
    return NULL;
}

static void *flush(void *unused)
{
    usleep(10000);
    pthread_mutex_lock(&journal_lock);
    unflushed = 0;
    pthread_mutex_lock(&index_lock); // expect: deadlock
    flushed_up_to = entries;
    pthread_mutex_unlock(&index_lock);
    pthread_mutex_unlock(&journal_lock);
    return NULL;
}

int main(void)
{
    pthread_t inserter, flusher;
    pthread_create(&inserter, NULL, insert, NULL);
    pthread_create(&flusher, NULL, flush, NULL);
    pthread_join(inserter, NULL);
    pthread_join(flusher, NULL);
    printf("flushed up to %d, %d left\n", flushed_up_to, unflushed);
    return 0;
}
