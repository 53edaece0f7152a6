/* What the files that fill the index of accesses share. */
#ifndef CHECK_ACCESSES_PRIVATE_H
#define CHECK_ACCESSES_PRIVATE_H
#include "check/accesses.h"

struct access describe_access(struct checker *checker, path_node_id node, value_id value,
                              value_id address, enum access_kind kind);
/* Lists an access under each of its targets. `sized` matters only for a library's. */
void add_access(struct checker *checker, struct access access, set_id set,
                struct call_access sized);
uint32_t add_record(struct checker *checker, struct access access, uint16_t flags);
void add_to_world(struct checker *checker, enum world world, member_id id, uint32_t size,
                  uint32_t access);
bool is_accessor_call(const struct checker *checker, value_id id);
void add_call(struct checker *checker, path_node_id node, value_id id,
              const struct evaluation *evaluation);
#endif
