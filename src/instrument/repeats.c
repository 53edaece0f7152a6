/* Drops a check if every way to it makes the same one, and does not synchronise after that. */
#include "instrument/checks.h"

/* A *stretch* is code that control runs through, from one start, without synchronising. */
struct repeats {
    struct arena *arena;
    const struct flow *flow;
    uint32_t stretch_count;
    uint32_t *last_stretch; /* by block */
    bool *is_quiet_loop;    /* by header */
    struct map latest;      /* address, stretch and kind -> a place in `made`, from 1 */
    VEC(struct made_check {
        LLVMValueRef marker;
        uint32_t stretch;
        bool opens_block; /* nothing before it in its block synchronises */
    }) made;
};

static void find_quiet_loops(struct repeats *repeats)
{
    const struct flow *flow = repeats->flow;
    for (block_id block = 1; block < flow->blocks.count; block++) {
        repeats->is_quiet_loop[block] = is_header(flow, block);
        if (!flow->cfg->blocks[block].loop || is_quiet(flow->blocks.items[block]))
            continue;
        for (block_id loop = flow->cfg->blocks[block].loop; loop;
             loop = flow->cfg->blocks[loop].outer_loop)
            repeats->is_quiet_loop[loop] = false;
    }
}

static uint32_t first_stretch(struct repeats *repeats, block_id block)
{
    const struct cfg *cfg = repeats->flow->cfg;
    struct id_list before = predecessors_of(cfg, block);
    uint32_t stretch = before.count ? repeats->last_stretch[before.items[0]] : 0;
    for (uint32_t i = 1; i < before.count; i++)
        if (before.items[i] < block
                ? repeats->last_stretch[before.items[i]] != stretch
                : !repeats->is_quiet_loop[block] || !dominates(cfg, block, before.items[i]))
            stretch = 0;
    return stretch ? stretch : ++repeats->stretch_count;
}

static uint32_t *latest_like(struct repeats *repeats, struct check check, uint32_t stretch)
{
    uint64_t kind = LLVMConstIntGetZExtValue(check.kind);
    return map_slot(repeats->arena, &repeats->latest,
                    hash_mix(pair_key(stretch, (uint32_t)kind)) + pointer_key(check.address));
}

static bool is_made_before(struct repeats *repeats, struct check check, uint32_t stretch,
                           block_id block)
{
    uint32_t place = *latest_like(repeats, check, stretch);
    const struct made_check *made = place ? &repeats->made.items[place - 1] : NULL;
    if (!made || !made->marker || made->stretch != stretch)
        return false;
    struct check earlier = check_of(made->marker);
    return earlier.address == check.address && earlier.kind == check.kind &&
           earlier.size == check.size && earlier.stride == check.stride &&
           earlier.count == check.count &&
           dominates(repeats->flow->cfg, block_of(repeats->flow, made->marker), block);
}

static void drop_if_repeated(struct repeats *repeats, struct made_check made, block_id block)
{
    struct check check = check_of(made.marker);
    if (is_made_before(repeats, check, made.stretch, block)) {
        LLVMInstructionEraseFromParent(made.marker);
        return;
    }
    uint32_t index = VEC_PUSH(repeats->arena, repeats->made, made);
    *latest_like(repeats, check, made.stretch) = index + 1;
}

/* As in `while (*at) at = &(*at)->next`, where each turn reads what the last one tested. */
static bool is_made_on_each_way_in(struct repeats *repeats, struct made_check made)
{
    const struct flow *flow = repeats->flow;
    struct check check = check_of(made.marker);
    LLVMValueRef phi = LLVMIsAPHINode(check.address);
    if (!phi || !made.opens_block || block_of(flow, phi) != block_of(flow, made.marker))
        return false;
    for (unsigned i = 0; i < LLVMCountIncoming(phi); i++) {
        block_id from = map_get(&flow->id_of, pointer_key(LLVMGetIncomingBlock(phi, i)));
        check.address = LLVMGetIncomingValue(phi, i);
        if (!from || !is_made_before(repeats, check, repeats->last_stretch[from], from))
            return false;
    }
    return true;
}

void drop_repeated_checks(const struct flow *flow)
{
    struct arena *arena = arena_new();
    struct repeats repeats = {arena, flow,
                              .last_stretch = ARENA_ARRAY(arena, uint32_t, flow->blocks.count),
                              ARENA_ARRAY(arena, bool, flow->blocks.count)};
    find_quiet_loops(&repeats);
    for (block_id block = 1; block < flow->blocks.count; block++) {
        uint32_t first = first_stretch(&repeats, block), stretch = first;
        for (LLVMValueRef at = LLVMGetFirstInstruction(flow->blocks.items[block]), next; at;
             at = next) {
            next = LLVMGetNextInstruction(at);
            if (is_marker(at))
                drop_if_repeated(&repeats, (struct made_check){at, stretch, stretch == first},
                                 block);
            else if (may_synchronise(at))
                stretch = ++repeats.stretch_count;
        }
        repeats.last_stretch[block] = stretch;
    }
    for (uint32_t i = 0; i < repeats.made.count; i++)
        if (is_made_on_each_way_in(&repeats, repeats.made.items[i])) {
            LLVMInstructionEraseFromParent(repeats.made.items[i].marker);
            repeats.made.items[i].marker = NULL;
        }
    arena_free(arena);
}
