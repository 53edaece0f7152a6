/* Two threads transfer in opposite directions, but a transfer always locks
 * the account with the lower address first. */
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>

struct account {
    pthread_mutex_t lock;
    int balance;
};

static struct account checking = {PTHREAD_MUTEX_INITIALIZER, 100};
static struct account savings = {PTHREAD_MUTEX_INITIALIZER, 100};

static void transfer(struct account *from, struct account *to, int amount)
{
    struct account *low = (uintptr_t)from < (uintptr_t)to ? from : to;
    struct account *high = low == from ? to : from;

    pthread_mutex_lock(&low->lock);
    pthread_mutex_lock(&high->lock);
    from->balance -= amount;
    to->balance += amount;
    pthread_mutex_unlock(&high->lock);
    pthread_mutex_unlock(&low->lock);
}

static void *save(void *arg)
{
    transfer(&checking, &savings, 30);
    return NULL;
}

static void *spend(void *arg)
{
    transfer(&savings, &checking, 20);
    return NULL;
}

int main(void)
{
    pthread_t first, second;

    pthread_create(&first, NULL, save, NULL);
    pthread_create(&second, NULL, spend, NULL);
    pthread_join(first, NULL);
    pthread_join(second, NULL);
    printf("%d\n", checking.balance + savings.balance);
    return 0;
}
