/* Pointer chasing: all threads search one shared tree, and each walks and updates its own list. */
#include "team.h"

enum { TREE_NODES = 1 << 15, LIST_NODES = 1 << 12, SEARCHES = 4000 };

struct node {
    struct node *left, *right;
    long key;
};

static struct node *root;
static long sums[THREADS];

static struct node **place_of(long key)
{
    struct node **place = &root;
    while (*place && (*place)->key != key)
        place = key < (*place)->key ? &(*place)->left : &(*place)->right;
    return place;
}

static struct node *shuffled_list(uint64_t *random)
{
    struct node *nodes = calloc(LIST_NODES, sizeof *nodes);
    for (int i = 1; i < LIST_NODES; i++) {
        struct node *before = &nodes[next_random(random) % i];
        nodes[i].right = before->right;
        before->right = &nodes[i];
    }
    return nodes;
}

static void work(int id)
{
    uint64_t random = id;
    struct node *list = shuffled_list(&random);
    long sum = 0;
    for (int round = 0; round < rounds; round++) {
        for (int i = 0; i < SEARCHES; i++)
            sum += *place_of(next_random(&random) % (2 * TREE_NODES)) != NULL;
        for (struct node *at = list; at; at = at->right)
            at->key += sum;
    }
    sums[id] = list->key;
    free(list);
}

int main(int argc, char **argv)
{
    uint64_t random = THREADS;
    for (int i = 0; i < TREE_NODES; i++) {
        long key = next_random(&random) % (2 * TREE_NODES);
        struct node **place = place_of(key);
        if (!*place) {
            *place = calloc(1, sizeof **place);
            (*place)->key = key;
        }
    }
    run_team(work, argc, argv);
    printf("%ld\n", sums[0]);
}
