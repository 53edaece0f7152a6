/* Each thread gives half of its range to a new one. The twin also shares a counter. */
#include <pthread.h>

#include "../twin.h"

struct range {
    int *items, count;
};

static int numbers[64], calls;

static void *sort(void *arg)
{
    struct range *whole = arg;
    if (whole->count < 2)
        return NULL;
    if (BROKEN)
        calls++; // expect: data-race
    int half = whole->count / 2;
    struct range left = {whole->items, half}, right = {whole->items + half, whole->count - half};
    pthread_t helper;
    pthread_create(&helper, NULL, sort, &left);
    sort(&right);
    pthread_join(helper, NULL);
    for (int i = 0; i < whole->count; i++)
        whole->items[i]++;
    return NULL;
}

int main(void)
{
    sort(&(struct range){numbers, 64});
    return numbers[0];
}
