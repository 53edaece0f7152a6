// mode: --level possible
#include <pthread.h>

#include "../twin.h"

struct decoder {
    int (*should_stop)(void *);
    void *context;
};
struct decoder *decoder_new(int kind);
void decoder_run(struct decoder **decoder);

static struct player {
    pthread_mutex_t lock;
    struct decoder *decoder;
    int polls;
} player = {PTHREAD_MUTEX_INITIALIZER};

static int should_stop(void *context)
{
    struct player *self = context;
    if (!BROKEN)
        pthread_mutex_lock(&player.lock);
    int polls = ++self->polls; // expect: data-race
    if (!BROKEN)
        pthread_mutex_unlock(&player.lock);
    return polls > 100;
}

int main(void)
{
    player.decoder = decoder_new(1);
    player.decoder->should_stop = should_stop;
    player.decoder->context = &player;
    decoder_run(&player.decoder);
}
