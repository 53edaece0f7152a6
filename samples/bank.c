/* Tellers pay into one account. Every function takes the account's lock, except one. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

struct account {
    pthread_mutex_t lock;
    long balance;
};

static void deposit(struct account *a, long amount)
{
    a->balance += amount;
}

static void withdraw(struct account *a, long amount)
{
    pthread_mutex_lock(&a->lock);
    if (a->balance >= amount)
        a->balance -= amount;
    pthread_mutex_unlock(&a->lock);
}

static void *teller(void *account)
{
    deposit(account, 100);
    return NULL;
}

int main(void)
{
    struct account *account = calloc(1, sizeof *account);
    pthread_t tellers[2];
    if (!account)
        return 1;
    pthread_mutex_init(&account->lock, NULL);
    for (int i = 0; i < 2; i++)
        pthread_create(&tellers[i], NULL, teller, account);
    withdraw(account, 30);
    for (int i = 0; i < 2; i++)
        pthread_join(tellers[i], NULL);
    printf("%ld\n", account->balance);
    free(account);
    return 0;
}
