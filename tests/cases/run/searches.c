// mode: run
/* A search reads up to what it finds, and no further. */
#include <pthread.h>
#include <string.h>

#include "../twin.h"

static char line[] = "key=value", bytes[] = "0123:5678";

static void *search(void *unused)
{
    char *sign = strchr(line, '='); // expect: data-race
    char *colon = memchr(bytes, ':', sizeof bytes); // expect: data-race
    return sign && colon ? unused : line;
}

int main(void)
{
    pthread_t thread;
    pthread_create(&thread, NULL, search, NULL);
    line[BROKEN ? 2 : 6] = 'x'; // expect: data-race
    bytes[BROKEN ? 3 : 7] = 'x'; // expect: data-race
    return pthread_join(thread, NULL);
}
