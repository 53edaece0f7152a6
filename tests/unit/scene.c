#include "suites.h"

#include "detect/observations.h"
#include "detect/regions.h"
#include "scene.h"

struct scene open_scene(enum detector detector, unsigned thread_count)
{
    struct scene scene = {.descriptor =
                              session_create(&(struct session_options){.detector = detector})};
    assert_true(scene.descriptor >= 0 && shadow_open());
    scene.process = add_process(0, 0, NULL);
    for (unsigned i = 0; i < thread_count; i++)
        scene.threads[i] = start_actor(scene.process, NULL, 0);
    return scene;
}

void close_scene(const struct scene *scene)
{
    forget_global_regions();
    shadow_close();
    session_close(scene->descriptor);
}

void act_on(struct actor *actor, enum event_kind kind, unsigned object, uint64_t amount)
{
    detect(actor, &(struct event){kind, .address = SCENE_OBJECTS + object * GRANULE, amount,
                                  .stack = find_node(0, 1, 0)});
}

bool races(struct actor *actor, unsigned kind, unsigned word)
{
    const struct observation *before = session()->observations;
    detect(actor, &(struct event){EVENT_ACCESS, kind, SCENE_MEMORY + word * GRANULE, GRANULE,
                                  .site = add_code_site((struct code_site){0})});
    return session()->observations != before;
}
