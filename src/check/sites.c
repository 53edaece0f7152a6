#include "check/sites.h"

#include "thread/processes.h"

struct location location_of(const struct program *program, place_id id)
{
    const struct place *place = place_at(program, id);
    return (struct location){string_at(program, place->file), string_at(program, place->directory),
                             string_at(program, place->function), place->line, place->column};
}

struct location user_location(struct checker *checker, struct occurrence occurrence)
{
    const struct program *program = checker->program;
    place_id place = user_place(program, value_at(program, occurrence.value)->place);
    value_id anchor = visit_at(checker->threads, occurrence.visit)->anchor;
    if (place_at(program, place)->in_library && anchor)
        place = user_place(program, value_at(program, anchor)->place);
    return location_of(program, place);
}

/* The first frame of the user's becomes the site's location, and the rest its stack. */
static void add_frames(struct checker *checker, struct site *site, value_id value)
{
    const struct program *program = checker->program;
    for (place_id at = value_at(program, value)->place; at;
         at = place_at(program, at)->inlined_at) {
        if (place_at(program, at)->in_library)
            continue;
        if (site->location.file)
            VEC_PUSH(checker->arena, site->stack, location_of(program, at));
        else
            site->location = location_of(program, at);
    }
}

static void add_trail(struct checker *checker, struct site *site, trail_id trail)
{
    if (!trail)
        return;
    add_trail(checker, site, trail_at(checker->locksets, trail)->inner);
    add_frames(checker, site, trail_at(checker->locksets, trail)->value);
}

static const char *process_phrase(struct checker *checker, thread_id id)
{
    const struct thread *process = thread_at(checker->threads, id);
    struct location forked =
        user_location(checker, (struct occurrence){process->creator, .value = process->creation});
    return format_string(checker->arena, "%s forked %s %s",
                         process->many ? "a child process" : "the child process",
                         forked.line ? "at" : "in", location_text(checker->arena, &forked));
}

void describe_thread(struct checker *checker, struct site *site, thread_id id)
{
    const struct thread *thread = thread_at(checker->threads, id);
    site->thread = thread_name(checker, id);
    if (!thread->creation) {
        site->thread_phrase = thread->kind == THREAD_MAIN ? "main thread" : "any calling thread";
        return;
    }
    site->created =
        user_location(checker, (struct occurrence){thread->creator, .value = thread->creation});
    if (thread->process && thread->process != ANY_PROCESS)
        site->process = process_phrase(checker, thread->process);
    if (is_process(checker->threads, id)) {
        site->thread_phrase = "main thread";
        return;
    }
    const char *what = thread->kind == THREAD_HANDLER    ? "signal handler"
                       : thread->kind == THREAD_CALLBACK ? "callback"
                                                         : "thread";
    const char *how = thread->kind != THREAD_CREATED ? "installed"
                      : !thread->many                ? "started"
                      : thread->in_loop              ? "started in a loop"
                                                     : "started more than once";
    site->thread_phrase = format_string(checker->arena, "%s '%s' (%s %s %s)", what, site->thread,
                                        how, site->created.line ? "at" : "in",
                                        location_text(checker->arena, &site->created));
}

struct held_lock with_trail(struct checker *checker, struct occurrence *occurrence,
                            struct held_lock lock)
{
    for (struct occurrence at = *occurrence; !lock.trail && at.visit;) {
        struct lock_list locks =
            locks_in(checker->locksets, node_at(checker->paths, at.node)->locks);
        for (uint32_t i = 0; i < locks.count; i++)
            if (locks.items[i].trail && locks.items[i].targets == lock.targets) {
                lock.trail = locks.items[i].trail;
                *occurrence = at;
            }
        const struct visit *visit = visit_at(checker->threads, at.visit);
        at = (struct occurrence){visit->caller, visit->call_node,
                                 .value = node_at(checker->paths, visit->call_node)->last};
    }
    return lock;
}

const char *held_lock_name(struct checker *checker, struct occurrence occurrence,
                           const struct held_lock *lock)
{
    struct held_lock found = with_trail(checker, &occurrence, *lock);
    return lock_name(checker, &found);
}

static bool holds_a_lock(const struct checker *checker, lockset_id set)
{
    struct lock_list locks = locks_in(checker->locksets, set);
    for (uint32_t i = 0; i < locks.count; i++)
        if (!(locks.items[i].flags & LOCK_MAYBE) && locks.items[i].kind != LOCK_ONCE)
            return true;
    return false;
}

static void add_locked_lines(struct checker *checker, struct site *site, visit_id visit)
{
    const struct program *program = checker->program;
    const id_vec *nodes =
        &instance_at(checker->paths, visit_at(checker->threads, visit)->instance)->nodes;
    for (uint32_t i = 0; i < nodes->count; i++) {
        const struct path_node *node = node_at(checker->paths, nodes->items[i]);
        if (!holds_a_lock(checker, locks_held(checker->threads, visit, nodes->items[i])))
            continue;
        for (value_id at = node->first; at && at <= node->last; at++) {
            const struct place *place =
                place_at(program, user_place(program, value_at(program, at)->place));
            if (string_at(program, place->file) == site->location.file && place->line &&
                llabs((int64_t)place->line - site->location.line) <= NEARBY_LINES)
                ids_add(checker->arena, &site->locked_lines, place->line);
        }
    }
    ids_sort_unique(&site->locked_lines);
}

static void complete_site(struct checker *checker, struct site *site, struct occurrence occurrence)
{
    const struct visit *visit = visit_at(checker->threads, occurrence.visit);
    describe_thread(checker, site, visit->entry.thread);
    for (; visit->caller; visit = visit_at(checker->threads, visit->caller))
        add_frames(checker, site, node_at(checker->paths, visit->call_node)->last);
    /* A thread of the library's own making is shown where the user started it. */
    if (!site->location.file)
        site->location = site->created.file ? site->created : user_location(checker, occurrence);
    if (checker->options.outline)
        add_locked_lines(checker, site, occurrence.visit);
}

struct site site_at(struct checker *checker, struct occurrence occurrence, const char *role,
                    const char *action)
{
    struct site site = {.role = role, .action = action ? action : role, .value = occurrence.value};
    add_frames(checker, &site, occurrence.value);
    complete_site(checker, &site, occurrence);
    struct lock_list locks = occurrence_locks(checker, occurrence);
    for (uint32_t i = 0; i < locks.count; i++) {
        const struct held_lock *lock = &locks.items[i];
        if (lock->flags & LOCK_MAYBE || lock->kind == LOCK_ONCE ||
            sets_may_alias(checker->memory, lock->targets, checker->signalling_semaphores))
            continue;
        const char *name = held_lock_name(checker, occurrence, lock);
        VEC_PUSH(checker->arena, site.locks,
                 lock->flags & LOCK_SHARED ? format_string(checker->arena, "%s (read)", name)
                                           : name);
    }
    return site;
}

struct site acquisition_site(struct checker *checker, struct occurrence occurrence,
                             const struct held_lock *lock, const char *role, const char *action)
{
    trail_id trail = with_trail(checker, &occurrence, *lock).trail;
    if (!trail)
        return site_at(checker, occurrence, role, action);
    struct site site = {
        .role = role, .action = action, .value = trail_at(checker->locksets, trail)->value};
    add_trail(checker, &site, trail);
    complete_site(checker, &site, occurrence);
    VEC_PUSH(checker->arena, site.locks, held_lock_name(checker, occurrence, lock));
    return site;
}

static bool same_line(const struct location *a, const struct location *b)
{
    return a->line == b->line && a->file == b->file && a->function == b->function;
}

static bool same_stack(const struct site *a, const struct site *b)
{
    for (uint32_t i = 0; i < a->stack.count && i < b->stack.count; i++)
        if (!same_line(&a->stack.items[i], &b->stack.items[i]))
            return false;
    return a->stack.count == b->stack.count;
}

uint32_t add_site(struct checker *checker, struct finding *finding, struct site site)
{
    for (uint32_t i = 0; i < finding->sites.count; i++) {
        const struct site *old = &finding->sites.items[i];
        if (same_line(&old->location, &site.location) && same_string(old->role, site.role) &&
            same_string(old->thread, site.thread) && same_stack(old, &site))
            return i;
    }
    return VEC_PUSH(checker->arena, finding->sites, site);
}

const char *site_text(struct checker *checker, const struct site *site)
{
    return location_text(checker->arena, &site->location);
}
