#include <pthread.h>
#include <stdlib.h>

#include "../twin.h"

struct page {
    pthread_mutex_t lock;
    int used;
};
static struct engine {
    pthread_mutex_t lock;
    long used;
    struct page *pages;
} engine;
int choose_page(void);

static void *add(void *unused)
{
    struct page *page = &engine.pages[choose_page()];
    pthread_mutex_lock(&page->lock);
    page->used++;
    pthread_mutex_lock(&engine.lock);
    engine.used++; // expect: data-race
    pthread_mutex_unlock(&engine.lock);
    pthread_mutex_unlock(&page->lock);
    return NULL;
}

int main(void)
{
    pthread_t thread;
    engine.pages = calloc(8, sizeof *engine.pages);
    pthread_create(&thread, NULL, add, NULL);
    struct page *page = &engine.pages[choose_page()];
    pthread_mutex_lock(&page->lock);
    if (!BROKEN)
        pthread_mutex_lock(&engine.lock);
    engine.used--; // expect: data-race
    if (!BROKEN)
        pthread_mutex_unlock(&engine.lock);
    pthread_mutex_unlock(&page->lock);
    pthread_join(thread, NULL);
}
