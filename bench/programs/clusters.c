/* K-means: threads take batches of points from a queue, and add them to the nearest cluster. */
#include "team.h"

enum { POINTS = 8192, AXES = 4, CLUSTERS = 8, BATCH = 128 };

static float points[POINTS][AXES];
static int membership[POINTS];
static struct cluster {
    float centre[AXES];
    double sum[AXES], radius;
    long size, merges;
    pthread_mutex_t lock;
} clusters[CLUSTERS];
static int next_point, last_taker;
static long batches, changes, assigned, idle, updates, smallest = POINTS, started;
static double distortion, shift;
MUTEX(queue_lock);
MUTEX(score_lock);
MUTEX(update_lock);

static int nearest(const float *point, float *distance)
{
    int best = 0;
    *distance = 1e30F;
    for (int c = 0; c < CLUSTERS; c++) {
        float square = 0;
        for (int k = 0; k < AXES; k++)
            square += (point[k] - clusters[c].centre[k]) * (point[k] - clusters[c].centre[k]);
        best = square < *distance ? c : best;
        *distance = square < *distance ? square : *distance;
    }
    return best;
}

static void assign(int first)
{
    double sums[CLUSTERS][AXES] = {0}, far[CLUSTERS] = {0}, error = 0;
    long sizes[CLUSTERS] = {0}, changed = 0;
    for (int i = first; i < first + BATCH; i++) {
        float distance;
        int c = nearest(points[i], &distance);
        changed += membership[i] != c;
        membership[i] = c;
        sizes[c]++;
        far[c] = larger(far[c], distance);
        error += distance;
        for (int k = 0; k < AXES; k++)
            sums[c][k] += points[i][k];
    }
    for (int c = 0; c < CLUSTERS; c++) {
        struct cluster *cluster = &clusters[c];
        PLANT_LATE_LOCK(cluster->lock, cluster->merges++);
        cluster->size += sizes[c];
        for (int k = 0; k < AXES; k++)
            cluster->sum[k] += sums[c][k];
        PLANT_EARLY_UNLOCK(cluster->lock, cluster->radius = larger(cluster->radius, far[c]));
    }
    LOCK(score_lock);
    assigned += BATCH;
    PLANT_EARLY_UNLOCK(score_lock, changes += changed);
    PLANT_NO_LOCK(score_lock, distortion += error);
}

static int take_batch(int id)
{
    PLANT_LATE_LOCK(queue_lock, batches++);
    int first = next_point;
    next_point += BATCH;
    PLANT_EARLY_UNLOCK(queue_lock, last_taker = id);
    return first;
}

static void recentre(struct cluster *cluster)
{
    double moved = 0;
    long size = cluster->size;
    for (int k = 0; k < AXES && size; k++) {
        moved += cluster->sum[k] / size - cluster->centre[k];
        cluster->centre[k] = (float)(cluster->sum[k] / size);
        cluster->sum[k] = 0;
    }
    cluster->size = 0;
    PLANT_NO_LOCK(update_lock, shift += moved);
    LOCK(update_lock);
    updates++;
    PLANT_EARLY_UNLOCK(update_lock, smallest = size < smallest ? size : smallest);
}

static void work(int id)
{
    PLANT_NO_LOCK(queue_lock, started++);
    for (int round = 0; round < rounds; round++) {
        for (int first; (first = take_batch(id)) < POINTS;)
            assign(first);
        if (id % 2)
            LOCKED(queue_lock, idle++);
        else
            PLANT_WRONG_LOCK(queue_lock, score_lock, idle++);
        wait_for_team();
        recentre(&clusters[id]);
        if (id == 0)
            next_point = 0;
        wait_for_team();
    }
}

int main(int argc, char **argv)
{
    uint64_t random = 1;
    for (int i = 0; i < POINTS; i++)
        for (int k = 0; k < AXES; k++)
            clusters[i % CLUSTERS].centre[k] = points[i][k] = next_random(&random) % 1000 / 10.0F;
    for (int c = 0; c < CLUSTERS; c++)
        pthread_mutex_init(&clusters[c].lock, NULL);
    run_team(work, argc, argv);
    printf("%ld %ld %ld %ld %ld %ld %ld %ld %g %g %g %d\n", batches, changes, assigned, idle,
           updates, smallest, started, clusters[0].merges, clusters[0].radius, distortion, shift,
           last_taker);
}
