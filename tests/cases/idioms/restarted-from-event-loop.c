/* An event loop restarts its one worker only after joining it. The twin sets up too late. */
#include <pthread.h>
#include <stdio.h>

#include "../twin.h"

static pthread_t player;
static int track, playing;

static void *play(void *unused)
{
    printf("%d\n", track); // expect: data-race
    return unused;
}

static void start(int chosen)
{
    track = chosen;
    pthread_create(&player, NULL, play, NULL);
    if (BROKEN)
        track = chosen + 1; // expect: data-race
    playing = 1;
}

int main(void)
{
    for (int key; (key = getchar()) != EOF;) {
        if (playing && key == 's') {
            pthread_join(player, NULL);
            playing = 0;
        }
        if (!playing)
            start(key);
    }
}
