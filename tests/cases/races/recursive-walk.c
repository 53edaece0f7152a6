/* Two threads walk a read-only tree recursively and add to one unguarded sum. */
#include <pthread.h>
#include <stdio.h>

struct node {
    int weight;
    const struct node *left, *right;
};

static int total;

static void walk(const struct node *node)
{
    if (node == NULL)
        return;
    walk(node->left);
    total += node->weight; // expect: data-race
    walk(node->right);
}

static void *worker(void *arg)
{
    walk(arg);
    return NULL;
}

int main(void)
{
    struct node leaf = {1, NULL, NULL};
    struct node left = {2, &leaf, NULL};
    struct node right = {3, NULL, NULL};
    pthread_t thread;

    pthread_create(&thread, NULL, worker, &left);
    walk(&right);
    pthread_join(thread, NULL);
    printf("%d\n", total);
    return 0;
}
