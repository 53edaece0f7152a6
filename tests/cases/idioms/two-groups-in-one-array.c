/* Two groups of threads share an array of handles. The twin writes after joining only one. */
#include <pthread.h>

#include "../twin.h"

static struct seat {
    pthread_t thread;
} seats[8];
static int setting, results[8];

static void *first_kind(void *arg)
{
    results[(struct seat *)arg - seats] = setting;
    return NULL;
}

static void *second_kind(void *arg)
{
    return setting ? arg : NULL;
}

int main(void)
{
    for (int i = 0; i < 4; i++)
        pthread_create(&seats[i].thread, NULL, first_kind, &seats[i]);
    for (int i = 4; i < 8; i++)
        pthread_create(&seats[i].thread, NULL, second_kind, NULL);
    for (int i = 0; i < 4; i++)
        pthread_join(seats[i].thread, NULL);
    if (BROKEN)
        setting = 1; // expect: data-race
    for (int i = 4; i < 8; i++)
        pthread_join(seats[i].thread, NULL);
    setting = 2;
    return results[0];
}
