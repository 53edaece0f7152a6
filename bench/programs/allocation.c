/* Allocation-heavy: each thread builds, reads and frees trees whose nodes have labels of any size.
 */
#include <string.h>

#include "team.h"

enum { DEPTH = 10, LONGEST_LABEL = 200 };

struct node {
    struct node *left, *right;
    char *label;
};

static long sums[THREADS];

static struct node *build(int depth, uint64_t *random)
{
    if (!depth)
        return NULL;
    struct node *node = malloc(sizeof *node);
    size_t length = 1 + next_random(random) % LONGEST_LABEL;
    node->label = memset(malloc(length), depth, length);
    node->left = build(depth - 1, random);
    node->right = build(depth - 1, random);
    return node;
}

static long consume(struct node *node)
{
    if (!node)
        return 0;
    long sum = node->label[0] + consume(node->left) + consume(node->right);
    free(node->label);
    free(node);
    return sum;
}

static void work(int id)
{
    uint64_t random = id;
    for (int round = 0; round < rounds; round++)
        sums[id] += consume(build(DEPTH, &random));
}

int main(int argc, char **argv)
{
    run_team(work, argc, argv);
    printf("%ld\n", sums[0]);
}
