/* Two threads hold different mutexes of one struct but update the same field. */
#include <pthread.h>
#include <stdio.h>

static struct {
    pthread_mutex_t sent_lock;
    pthread_mutex_t received_lock;
    int sent;
    int received;
} traffic = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER, 0, 0};

static void *sender(void *arg)
{
    pthread_mutex_lock(&traffic.sent_lock);
    traffic.sent++; // expect: data-race
    pthread_mutex_unlock(&traffic.sent_lock);
    return NULL;
}

static void *receiver(void *arg)
{
    pthread_mutex_lock(&traffic.received_lock);
    traffic.sent++; // expect: data-race
    pthread_mutex_unlock(&traffic.received_lock);
    return NULL;
}

int main(void)
{
    pthread_t first, second;

    pthread_create(&first, NULL, sender, NULL);
    pthread_create(&second, NULL, receiver, NULL);
    pthread_join(first, NULL);
    pthread_join(second, NULL);
    printf("%d %d\n", traffic.sent, traffic.received);
    return 0;
}
