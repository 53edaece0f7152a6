#include <pthread.h>
#include <stdlib.h>

#include "../twin.h"

static struct track {
    pthread_mutex_t lock;
    char *artist, *album, *title;
} tracks[8];
int finished_slot(void);
int active_slot(void);

static void clear(struct track *track)
{
    free(track->artist);
    free(track->album);
    free(track->title);
    track->artist = track->album = track->title = NULL;
}

static void *rename_track(void *title)
{
    struct track *track = &tracks[active_slot()];
    pthread_mutex_lock(&track->lock);
    track->title = title; // expect: data-race
    pthread_mutex_unlock(&track->lock);
    return NULL;
}

int main(void)
{
    pthread_t thread;
    pthread_create(&thread, NULL, rename_track, malloc(8));
    clear(&tracks[finished_slot()]);
    if (BROKEN)
        tracks[active_slot()].title = NULL; // expect: data-race
    pthread_join(thread, NULL);
}
