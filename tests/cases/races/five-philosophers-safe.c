/* Five philosophers, written out one by one. A fork is only used under its
 * own mutex, and everyone picks up the lower-numbered fork first. */
#include <pthread.h>
#include <stdio.h>

struct fork {
    pthread_mutex_t lock;
    int uses;
};

static struct fork fork1 = {PTHREAD_MUTEX_INITIALIZER, 0};
static struct fork fork2 = {PTHREAD_MUTEX_INITIALIZER, 0};
static struct fork fork3 = {PTHREAD_MUTEX_INITIALIZER, 0};
static struct fork fork4 = {PTHREAD_MUTEX_INITIALIZER, 0};
static struct fork fork5 = {PTHREAD_MUTEX_INITIALIZER, 0};

static void *eat(struct fork *low, struct fork *high)
{
    pthread_mutex_lock(&low->lock);
    pthread_mutex_lock(&high->lock);
    low->uses++;
    high->uses++;
    pthread_mutex_unlock(&high->lock);
    pthread_mutex_unlock(&low->lock);
    return NULL;
}

static void *seat1(void *arg)
{
    return eat(&fork1, &fork2);
}
static void *seat2(void *arg)
{
    return eat(&fork2, &fork3);
}
static void *seat3(void *arg)
{
    return eat(&fork3, &fork4);
}
static void *seat4(void *arg)
{
    return eat(&fork4, &fork5);
}
static void *seat5(void *arg)
{
    return eat(&fork1, &fork5);
}

int main(void)
{
    pthread_t t1, t2, t3, t4, t5;

    pthread_create(&t1, NULL, seat1, NULL);
    pthread_create(&t2, NULL, seat2, NULL);
    pthread_create(&t3, NULL, seat3, NULL);
    pthread_create(&t4, NULL, seat4, NULL);
    pthread_create(&t5, NULL, seat5, NULL);
    pthread_join(t1, NULL);
    pthread_join(t2, NULL);
    pthread_join(t3, NULL);
    pthread_join(t4, NULL);
    pthread_join(t5, NULL);
    printf("%d\n", fork1.uses);
    return 0;
}
