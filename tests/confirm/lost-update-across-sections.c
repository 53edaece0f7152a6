// The score is read in one critical section and written back in the next. Every access is
// locked, yet a bonus added between the two is lost.
// mode: confirm --level confirmed
#include <pthread.h>
#include <stdio.h>
#include <unistd.h>

static pthread_mutex_t score_lock = PTHREAD_MUTEX_INITIALIZER;
static int score;

static void *add_points(void *unused)
{
    pthread_mutex_lock(&score_lock);
    int before = score; // expect: atomicity-violation
    pthread_mutex_unlock(&score_lock);

    int after = before + 10;

    pthread_mutex_lock(&score_lock);
    score = after; // expect: atomicity-violation
    pthread_mutex_unlock(&score_lock);
    return NULL;
}

static void *add_bonus(void *unused)
{
    usleep(10000);
    pthread_mutex_lock(&score_lock);
    score += 5;
    pthread_mutex_unlock(&score_lock);
    return NULL;
}

int main(void)
{
    pthread_t points, bonus;
    pthread_create(&points, NULL, add_points, NULL);
    pthread_create(&bonus, NULL, add_bonus, NULL);
    pthread_join(points, NULL);
    pthread_join(bonus, NULL);
    printf("score %d of 15\n", score);
    return 0;
}
