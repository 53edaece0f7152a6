/* Order from semaphores, flags, gates and barriers.
 *
 * If `b` has waited for a token that only `a`'s thread signals, and `a` comes before any such
 * signal, then `a` is before `b`. That is a proof. Looser forms of it, such as the same in a loop
 * or with several signallers, are recognised and reported as not proved. */
#include "thread/concurrency.h"
#include "thread/passes.h"
#include "thread/processes.h"

static bool tokens_match(struct threads *threads, token_id waited, token_id signalled)
{
    const struct token *a = token_at(threads, waited), *b = token_at(threads, signalled);
    enum token_kind kind = a->kind == TOKEN_LAST_REFERENCE ? TOKEN_FLAG : a->kind;
    return kind == b->kind && a->polarity == b->polarity &&
           (!a->state || !b->state || a->state == b->state) &&
           sets_may_alias(threads->values->memory, a->targets, b->targets);
}

static bool has_match(struct threads *threads, set_id set, token_id waited)
{
    enum { UNKNOWN, ABSENT, PRESENT };
    if (!set)
        return false;
    uint32_t *known = map_slot(threads->arena, &threads->matches, pair_key(set, waited));
    struct id_list tokens = set_items(&threads->sets, set);
    for (uint32_t i = 0; *known == UNKNOWN && i < tokens.count; i++)
        *known = tokens_match(threads, waited, tokens.items[i]) ? PRESENT : UNKNOWN;
    *known = *known == PRESENT ? PRESENT : ABSENT;
    return *known == PRESENT;
}

/* A counter orders only if it starts at zero and each step down undoes one step up. */
static bool counts_evenly(struct threads *threads, const struct token *token)
{
    target_id counter = set_only(&threads->values->memory->sets, token->targets);
    int64_t up = 0, down = 0, initial = 0;
    bool reset = false;
    for (const struct write *write = NULL;
         counter && (write = next_write(threads->values, counter, 1, write));) {
        bool is_store = writes_memory(value_at(threads->program, write->value));
        int64_t step = is_store ? write_step(threads->paths->idioms, write->value) : 0;
        reset |= !step;
        up = MAX(up, step);
        down = MAX(down, -step);
    }
    return !up || !down ||
           (up >= down &&
            (reset || !initial_number(threads->values, counter, &initial) || initial >= 0));
}

/* The threads that signal a token; none if it cannot be trusted. In a large program every thread
 * has some remote way to every signal, so those count only if there is no other. */
static set_id senders_of(struct threads *threads, token_id waited)
{
    const struct token *token = token_at(threads, waited);
    uint32_t known = token->kind == TOKEN_JOIN || token->kind == TOKEN_LOCK
                         ? 1
                         : map_get(&threads->senders, waited);
    if (known)
        return known - 1;
    id_vec senders = {0}, remote = {0};
    bool sound = token->kind == TOKEN_SEMAPHORE ||
                 (!sets_may_alias(threads->values->memory, token->targets, threads->distrusted) &&
                  (token->polarity != TO_ZERO || counts_evenly(threads, token)));
    for (uint32_t i = 0; sound && i < threads->signallers.count; i++)
        if (tokens_match(threads, waited, threads->signallers.items[i].token))
            ids_add(threads->arena, threads->signallers.items[i].is_remote ? &remote : &senders,
                    threads->signallers.items[i].thread);
    set_id set = set_of(&threads->sets, senders.count ? &senders : &remote);
    if (set_subtract(&threads->sets, set_of(&threads->sets, &remote), set))
        map_add(threads->arena, &threads->remotely_sent, waited);
    map_put(threads->arena, &threads->senders, waited, set + 1);
    return set;
}

static set_id passed_at(const struct threads *threads, struct moment moment)
{
    return signals_at(threads, moment.signals)->passed;
}

/* Workers that count themselves in may not have done so yet, unless that is waited for too. */
static bool may_miss_late_starters(struct threads *threads, token_id waited, thread_id sender,
                                   struct moment b)
{
    const struct token *token = token_at(threads, waited);
    if (token->kind != TOKEN_FLAG || token->polarity != TO_ZERO || sender == b.thread)
        return false;
    token_id counted_in = token_for(threads, TOKEN_FLAG, token->targets, TO_NONZERO);
    set_id raisers = senders_of(threads, counted_in);
    if (set_only(&threads->sets, raisers) != sender ||
        set_has(&threads->sets, passed_at(threads, b), counted_in))
        return false;
    for (uint32_t i = 0; i < threads->signallers.count; i++) {
        struct signaller signaller = threads->signallers.items[i];
        if (tokens_match(threads, counted_in, signaller.token) &&
            write_step(threads->paths->idioms, signaller.value) > 0)
            return is_ancestor(threads, b.thread, sender) && thread_at(threads, sender)->many;
    }
    return false;
}

/* One wait cannot stand for the posts of several threads. */
static bool waits_just_once(struct threads *threads, const struct token *token)
{
    struct values *values = threads->values;
    unsigned waits = 0;
    for (uint32_t i = 0;
         token->kind == TOKEN_SEMAPHORE && i < values->effect_sites.count && waits < 2; i++) {
        struct effect_site site = values->effect_sites.items[i];
        value_id semaphore = model_argument(threads->program, value_at(threads->program, site.call),
                                            site.model->object);
        if (site.model->does == EFFECT_SEMAPHORE_WAIT &&
            sets_may_alias(values->memory, token->targets,
                           points_to(values->pointers, site.frame, semaphore)))
            waits += loop_of(values->cfg, site.call) || values->run_count[site.frame] > 1 ? 2 : 1;
    }
    return waits == 1 && concrete_lock(threads->paths->locksets, token->targets);
}

/* A library call or a relaxed store may end a wait too. */
static bool is_set_only_by_signals(const struct threads *threads, target_id flag)
{
    const struct idioms *idioms = threads->paths->idioms;
    for (const struct write *write = NULL; (write = next_write(threads->values, flag, 1, write));) {
        const struct value *store = value_at(threads->program, write->value);
        bool is_plain_constant = store->op == OP_STORE && !(store->flags & VALUE_ATOMIC) &&
                                 value_at(threads->program, store->b)->op == OP_CONSTANT;
        if (idioms->roles[write->value] != ROLE_SIGNAL && !is_plain_constant &&
            !(store->op == OP_STORE && is_zero(value_at(threads->program, store->b))))
            return false;
    }
    return true;
}

static bool starts_unsignalled(struct threads *threads, const struct token *token)
{
    target_id only = concrete_lock(threads->paths->locksets, token->targets);
    int64_t initial;
    if (token->kind == TOKEN_SEMAPHORE)
        return only && initial_count(threads->paths->locksets, token->targets) == 0;
    return only && token->polarity == TO_NONZERO &&
           initial_number(threads->values, only, &initial) && !initial &&
           is_set_only_by_signals(threads, only);
}

/* Whether `a` waits for `b`'s thread in turn; -1 if `b` has already given that go-ahead. */
static int return_path(struct threads *threads, struct moment a, struct moment b)
{
    struct id_list passed = set_items(&threads->sets, passed_at(threads, a));
    int found = 0;
    for (uint32_t i = 0; i < passed.count; i++) {
        if (!set_has(&threads->sets, senders_of(threads, passed.items[i]), b.thread))
            continue;
        if (has_match(threads, signals_at(threads, b.signals)->must_signalled, passed.items[i]))
            return -1;
        found = 1;
    }
    return found;
}

/* Of a vague flag, too little is known to say who sets it. */
static bool is_precise(const struct memory *memory, set_id set)
{
    struct id_list targets = set_items(&memory->sets, set);
    for (uint32_t i = 0; i < targets.count; i++)
        if (object_of(memory, targets.items[i])->kind == OBJECT_WORLD ||
            object_of(memory, targets.items[i])->worlds)
            return false;
    return true;
}

/* A worker that clears the flag through a setter seems to set it too. */
static bool starts_rounds_alone(struct threads *threads, thread_id creator, thread_id worker,
                                token_id round)
{
    for (uint32_t i = 0; i < threads->signallers.count; i++) {
        struct signaller signaller = threads->signallers.items[i];
        if (signaller.thread != creator && !signaller.is_remote &&
            tokens_match(threads, round, signaller.token) &&
            (signaller.thread != worker ||
             write_polarity(threads->paths->idioms, signaller.value) != TO_EITHER))
            return false;
    }
    return true;
}

/* A creator that gives its workers a round at a time has no answer to wait for before the first. */
static bool waits_between_rounds(struct threads *threads, struct moment a, struct moment b,
                                 token_id round)
{
    const struct signals *worker = signals_at(threads, b.signals);
    if (thread_at(threads, b.thread)->parent != a.thread ||
        !set_has(&threads->sets, worker->may_waited, round) ||
        !is_precise(threads->values->memory, token_at(threads, round)->targets) ||
        !starts_rounds_alone(threads, a.thread, b.thread, round))
        return false;
    struct id_list answers = set_items(&threads->sets, signals_at(threads, a.signals)->may_waited);
    for (uint32_t i = 0; i < answers.count; i++)
        if (set_has(&threads->sets, senders_of(threads, answers.items[i]), b.thread) &&
            is_precise(threads->values->memory, token_at(threads, answers.items[i])->targets) &&
            !has_match(threads, worker->must_signalled, answers.items[i]))
            return true;
    return false;
}

/* Whether every sender starts after `a`. */
static bool precedes_senders(struct threads *threads, struct moment a, set_id set)
{
    struct id_list senders = set_items(&threads->sets, set);
    for (uint32_t i = 0; i < senders.count; i++) {
        thread_id child = senders.items[i];
        while (child && thread_at(threads, child)->parent != a.thread)
            child = thread_at(threads, child)->parent;
        if (!child || set_has(&threads->sets, lifetimes_at(threads, a.lifetimes)->started, child))
            return false;
    }
    return true;
}

/* Whether a sender signals only once it has joined `a`'s thread. */
static bool sender_joins(struct threads *threads, struct moment a, set_id senders)
{
    struct id_list list = set_items(&threads->sets, senders);
    for (uint32_t i = 0; i < list.count; i++) {
        const struct instance *routine =
            instance_at(threads->paths, thread_at(threads, list.items[i])->routine);
        if (list.items[i] != a.thread && !thread_at(threads, list.items[i])->many &&
            set_has(&threads->values->memory->sets,
                    threads->paths->summaries[routine->evaluation.frame].joined,
                    thread_at(threads, a.thread)->handle_object))
            return true;
    }
    return false;
}

/* Filling a list before there are threads hands nothing over. */
static bool signals_only_early(struct threads *threads, thread_id thread, token_id waited)
{
    for (uint32_t i = 0;
         thread_at(threads, thread)->kind == THREAD_MAIN && i < threads->signallers.count; i++) {
        struct signaller signaller = threads->signallers.items[i];
        if (signaller.thread == thread && !signaller.is_early &&
            tokens_match(threads, waited, signaller.token))
            return false;
    }
    return thread_at(threads, thread)->kind == THREAD_MAIN;
}

/* Anything but a store of a pointer that may well be null. */
static bool sets_for_certain(struct threads *threads, thread_id thread, token_id waited)
{
    for (uint32_t i = 0; i < threads->signallers.count; i++) {
        struct signaller signaller = threads->signallers.items[i];
        if (signaller.thread == thread && !signaller.is_early &&
            tokens_match(threads, waited, signaller.token) &&
            (write_polarity(threads->paths->idioms, signaller.value) == TO_NONZERO ||
             !(value_at(threads->program, signaller.value)->flags & VALUE_POINTER)))
            return true;
    }
    return false;
}

/* A thread that fills a list, and finds it not empty, learns nothing of one that only unlinks. */
static bool sees_own_signal(struct threads *threads, thread_id sender, thread_id waiter,
                            token_id waited)
{
    const struct token *token = token_at(threads, waited);
    if (token->kind != TOKEN_FLAG || token->polarity != TO_NONZERO || sender == waiter ||
        !is_precise(threads->values->memory, token->targets))
        return false;
    enum { UNKNOWN, NO, YES };
    uint64_t key = hash_mix(pair_key(sender, waiter)) ^ waited;
    if (!map_get(&threads->own_signals, key))
        map_put(threads->arena, &threads->own_signals, key,
                set_has(&threads->sets, senders_of(threads, waited), waiter) &&
                        !signals_only_early(threads, waiter, waited) &&
                        !sets_for_certain(threads, sender, waited)
                    ? YES
                    : NO);
    return map_get(&threads->own_signals, key) == YES;
}

static struct order order_by_token(struct threads *threads, struct moment a, struct moment b,
                                   token_id waited, bool reused)
{
    const struct token *token = token_at(threads, waited);
    const struct signals *before = signals_at(threads, a.signals);
    set_id senders = senders_of(threads, waited);
    enum ordering by = token->kind == TOKEN_SEMAPHORE ? ORDERED_BY_SEMAPHORE
                       : token->kind == TOKEN_FLAG    ? ORDERED_BY_FLAG
                                                      : ORDERED_BY_LAST_REFERENCE;
    const struct order none = {.by = UNORDERED};
    if (!senders || waits_too_seldom(threads, token, a.thread))
        return none;
    int initial = token->kind == TOKEN_SEMAPHORE
                      ? initial_count(threads->paths->locksets, token->targets)
                      : 0;
    if (initial > 0 || (initial < 0 && has_match(threads, before->passed, waited)))
        return none;
    if (!set_has(&threads->sets, senders, a.thread))
        return precedes_senders(threads, a, senders) || sender_joins(threads, a, senders)
                   ? (struct order){.by = by}
                   : none;
    if (has_match(threads, before->must_signalled, waited) ||
        may_miss_late_starters(threads, waited, a.thread, b) ||
        sees_own_signal(threads, a.thread, b.thread, waited))
        return none;
    bool single = set_only(&threads->sets, senders) && !order_by_lifetimes(threads, a, a).across;
    if (!single && waits_just_once(threads, token))
        return none;
    /* Two threads that have both seen a flag set, or set it, say nothing about each other. */
    bool in_rounds = waits_between_rounds(threads, a, b, waited);
    if (token->polarity == TO_NONZERO && has_match(threads, before->passed, waited) &&
        (a.thread == b.thread || !single) && !in_rounds)
        return none;
    if (token->kind == TOKEN_LAST_REFERENCE || !has_match(threads, before->may_signalled, waited))
        return (struct order){by, .proved = single && a.thread != b.thread &&
                                            !is_counted_wait(token) &&
                                            !map_get(&threads->remotely_sent, waited) &&
                                            starts_unsignalled(threads, token)};
    if (signals_only_early(threads, a.thread, waited) ||
        (set_has(&threads->sets, before->must_signalled,
                 token_for(threads, TOKEN_BATCH_SENT, 0, 0)) &&
         is_precise(threads->values->memory, token->targets)))
        return none;
    /* A flag in every list or table says nothing about when one variable changes hands. */
    if (reused && !is_precise(threads->values->memory, token->targets))
        return none;
    int back = return_path(threads, a, b);
    return in_rounds || back > 0 || (back == 0 && !reused)
               ? (struct order){.by = ORDERED_BY_HAND_OFF}
               : none;
}

/* Whether `a` runs under its parent's hold of a lock that the parent took before starting `child`.
 */
static bool is_inside_gate(struct threads *threads, struct moment a, thread_id child, token_id gate)
{
    const struct thread *started = thread_at(threads, child);
    struct set_table *targets = &threads->values->memory->sets;
    target_id lock = set_only(targets, token_at(threads, gate)->targets);
    if (!set_has(targets, started->creation_locks, lock) || started->restarted)
        return false;
    if (a.thread == started->parent)
        return !set_has(&threads->sets, signals_at(threads, a.signals)->may_signalled, gate);
    const struct thread *sibling = thread_at(threads, a.thread);
    return sibling->parent == started->parent && set_has(targets, sibling->covering_locks, lock) &&
           !set_has(&threads->sets,
                    signals_at(threads, sibling->at_creation.signals)->may_signalled, gate);
}

static struct order order_by_gate(struct threads *threads, struct moment a, thread_id waiter,
                                  token_id gate)
{
    for (thread_id child = waiter; child && child != a.thread;
         child = thread_at(threads, child)->parent)
        if (is_inside_gate(threads, a, child, gate))
            return (struct order){ORDERED_BY_GATE,
                                  .proved = !order_by_lifetimes(threads, a, a).across};
    return (struct order){.by = UNORDERED};
}

/* `for (;;) { id = ...; create(&id); wait(&copied); }` has no thread yet when it has not waited. */
static struct order order_of_earlier_round(struct threads *threads, struct moment a,
                                           struct moment b, bool reused)
{
    const struct thread *child = thread_at(threads, a.thread);
    struct id_list waited = set_items(&threads->sets, signals_at(threads, b.signals)->may_waited);
    for (uint32_t i = 0; child->parent == b.thread && child->in_loop && i < waited.count; i++)
        if (set_only(&threads->sets, senders_of(threads, waited.items[i])) == a.thread &&
            set_has(&threads->sets, signals_at(threads, child->at_creation.signals)->may_waited,
                    waited.items[i]) &&
            order_by_token(threads, a, b, waited.items[i], reused).by)
            return (struct order){.by = ORDERED_BY_HAND_OFF};
    return (struct order){.by = UNORDERED};
}

static bool is_own_flag(struct threads *threads, struct moment moment, token_id token)
{
    const struct signals *signals = signals_at(threads, moment.signals);
    return token_at(threads, token)->kind == TOKEN_FLAG &&
           set_has(&threads->sets, signals->may_signalled, token) &&
           !set_has(&threads->sets, signals->may_waited, token);
}

struct order order_by_signals(struct threads *threads, struct moment a, struct moment b,
                              bool reused)
{
    struct order best = {.by = UNORDERED};
    /* A flag cannot put a point of a thread before the same point of its twin. */
    bool is_symmetric = reused && a.thread == b.thread && a.signals == b.signals &&
                        thread_at(threads, a.thread)->in_loop;
    /* What a thread's creators had waited for, it has waited for. */
    for (struct moment at = b; at.thread && (at.thread == b.thread || at.thread != a.thread);
         at = thread_at(threads, at.thread)->at_creation) {
        struct id_list passed = set_items(&threads->sets, passed_at(threads, at));
        for (uint32_t i = 0; i < passed.count; i++) {
            if (in_different_processes(threads, a.thread, at.thread) &&
                is_process_private(threads, token_at(threads, passed.items[i])->targets))
                continue;
            /* A creator that sets a flag has waited for nobody, though it may hand objects out. */
            if (reused && at.thread != b.thread && is_own_flag(threads, at, passed.items[i]))
                continue;
            struct order order = token_at(threads, passed.items[i])->kind == TOKEN_LOCK
                                     ? order_by_gate(threads, a, at.thread, passed.items[i])
                                     : order_by_token(threads, a, at, passed.items[i], reused);
            if (order.proved)
                return order;
            if (!(order.by == ORDERED_BY_FLAG && is_symmetric))
                best = best.by ? best : order;
        }
    }
    return best.by ? best : order_of_earlier_round(threads, a, b, reused);
}

bool has_passed_once(struct threads *threads, struct moment b, set_id control)
{
    token_id token = token_for(threads, TOKEN_FLAG, control, TO_NONZERO);
    for (; b.thread; b = thread_at(threads, b.thread)->at_creation)
        if (set_has(&threads->sets, passed_at(threads, b), token))
            return true;
    return false;
}

/* How many threads use a barrier, or -1 if that is not known. */
static int64_t party_count(struct threads *threads, set_id barriers)
{
    int64_t count = 0;
    for (thread_id id = 1; id < threads->threads.count; id++) {
        const struct thread *thread = thread_at(threads, id);
        if (!sets_may_alias(threads->values->memory, thread->barriers, barriers))
            continue;
        if (thread->many && !thread->trip.known)
            return -1;
        count += thread->many ? thread->trip.count / thread->trip.step : 1;
    }
    return count;
}

/* `a` comes before its first barrier, `b` is past another, and a third thread takes part in both.
 */
static bool barriers_relay(struct threads *threads, struct moment a, struct moment b)
{
    struct memory *memory = threads->values->memory;
    set_id first = thread_at(threads, a.thread)->barriers,
           second = thread_at(threads, b.thread)->barriers;
    if (signals_at(threads, a.signals)->phases != 1 || signals_at(threads, b.signals)->phases & 1)
        return false;
    for (thread_id id = 1; first && second && id < threads->threads.count; id++)
        if (sets_may_alias(memory, thread_at(threads, id)->barriers, first) &&
            sets_may_alias(memory, thread_at(threads, id)->barriers, second))
            return true;
    return false;
}

struct order order_by_barriers(struct threads *threads, struct moment a, struct moment b)
{
    set_id barriers = thread_at(threads, a.thread)->barriers;
    uint32_t a_phases = signals_at(threads, a.signals)->phases,
             b_phases = signals_at(threads, b.signals)->phases;
    if (!barriers || a_phases & b_phases ||
        (in_different_processes(threads, a.thread, b.thread) &&
         is_process_private(threads, barriers)))
        return (struct order){.by = UNORDERED};
    if (!sets_may_alias(threads->values->memory, barriers, thread_at(threads, b.thread)->barriers))
        return (struct order){.by = barriers_relay(threads, a, b) || barriers_relay(threads, b, a)
                                        ? ORDERED_BY_BARRIER
                                        : UNORDERED};
    int size = initial_count(threads->paths->locksets, barriers);
    int64_t parties = party_count(threads, barriers);
    /* With more threads than the barrier counts, some pass it without the others. */
    if (size > 0 && parties > size)
        return (struct order){.by = UNORDERED};
    return (struct order){ORDERED_BY_BARRIER,
                          .proved = size > 0 && parties == size &&
                                    barriers == thread_at(threads, b.thread)->barriers};
}
