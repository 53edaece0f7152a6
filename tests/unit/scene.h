/* A session in which a test gives events to a detector. */
#ifndef TESTS_SCENE_H
#define TESTS_SCENE_H
#include "detect/events.h"

enum { SCENE_THREADS = 6, SCENE_MEMORY = 1 << 24, SCENE_OBJECTS = 1 << 25 };

struct scene {
    int descriptor;
    struct process_record *process;
    struct actor *threads[SCENE_THREADS];
};

/* With this many threads, which nothing orders. */
struct scene open_scene(enum detector detector, unsigned thread_count);
void close_scene(const struct scene *scene);
/* An event without a site, on the object with this number. */
void act_on(struct actor *actor, enum event_kind kind, unsigned object, uint64_t amount);
/* Whether an access to the word with this number is reported as a race. */
bool races(struct actor *actor, unsigned kind, unsigned word);
#endif
