/* What a modelled call does to memory. */
#include <string.h>

#include "model/library.h"

struct listing {
    const struct program *program;
    const struct value *call;
    struct arena *arena;
    call_access_vec *accesses;
};

static void add(struct listing *listing, enum access_kind kind, unsigned position, unsigned size)
{
    struct call_access access = {kind, model_argument(listing->program, listing->call, position),
                                 model_argument(listing->program, listing->call, size)};
    if (access.address)
        VEC_PUSH(listing->arena, *listing->accesses, access);
}

static void add_rest(struct listing *listing, enum access_kind kind, unsigned format)
{
    for (unsigned position = format + 1; position <= listing->call->number; position++) {
        value_id argument = model_argument(listing->program, listing->call, position);
        if (value_at(listing->program, argument)->flags & VALUE_POINTER)
            add(listing, kind, position, 0);
    }
}

/* Only %s and %n look behind their pointers. */
static void add_printed(struct listing *listing, unsigned position)
{
    const char *format =
        literal_text(listing->program, model_argument(listing->program, listing->call, position));
    if (!format || strchr(format, '$')) {
        add(listing, ACCESS_READ, position, 0);
        add_rest(listing, ACCESS_READ, position);
        return;
    }
    while ((format = strchr(format, '%'))) {
        for (format++; *format && strchr("#0123456789-+ '.*hlLqjzt", *format); format++)
            position += *format == '*';
        if (!*format)
            return;
        position += *format != '%' && *format != 'm';
        if (*format == 's' || *format == 'n')
            add(listing, *format == 's' ? ACCESS_READ : ACCESS_WRITE, position, 0);
        format++;
    }
}

void list_call_accesses(const struct program *program, const struct model *model,
                        const struct value *call, struct arena *arena, call_access_vec *accesses)
{
    struct listing listing = {program, call, arena, accesses};
    accesses->count = 0;
    for (unsigned i = 0; i < model->reads_count; i++)
        add(&listing, ACCESS_READ, model->reads[i], model->size);
    add(&listing, ACCESS_READ, model->copies_from, model->size);
    if (model->prints)
        add_printed(&listing, model->prints);
    for (unsigned i = 0; i < model->writes_count; i++)
        add(&listing, ACCESS_WRITE, model->writes[i], model->size);
    add(&listing, ACCESS_WRITE, model->copies_to, model->size);
    add(&listing, ACCESS_WRITE, model->sets, 0);
    add(&listing, ACCESS_WRITE, model->allocates_into, 0);
    add(&listing, ACCESS_WRITE, model->result, 0);
    if (model->scans)
        add_rest(&listing, ACCESS_WRITE, model->scans);
    add(&listing, ACCESS_FREE, model->frees, 0);
    if (model->state)
        VEC_PUSH(arena, *accesses,
                 (struct call_access){.kind = model->state_is_read ? ACCESS_READ : ACCESS_WRITE});
}
