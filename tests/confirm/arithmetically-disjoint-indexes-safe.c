// Two threads write all over one array with no lock. Multiplying by 5 permutes the indexes
// modulo 12, and one thread takes the even inputs and the other the odd, so they never meet.
// mode: confirm --level confirmed
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>

enum { SLOTS = 12, STRIDE = 5 };

static int slots[SLOTS];

static void *scatter(void *arg)
{
    int parity = (int)(intptr_t)arg;
    for (int i = parity; i < SLOTS; i += 2)
        slots[i * STRIDE % SLOTS] += i + 1;
    return NULL;
}

int main(void)
{
    pthread_t threads[2];
    for (intptr_t parity = 0; parity < 2; parity++)
        pthread_create(&threads[parity], NULL, scatter, (void *)parity);
    for (int i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
    int sum = 0;
    for (int i = 0; i < SLOTS; i++)
        sum += slots[i];
    printf("sum %d\n", sum);
    return 0;
}
