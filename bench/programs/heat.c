/* Heat spreads over a plate: Jacobi steps on bands of rows, with reductions after each. */
#include <math.h>

#include "team.h"

enum { SIDE = 258, BAND = (SIDE - 2) / THREADS, BINS = 16 };

static double plates[2][SIDE][SIDE];
static double residual, worst_change, energy, hottest, edge_loss, source = 100;
static long joined, cells_done, bands_done, histogram[BINS], finished;
static int last_band;
MUTEX(team_lock);
MUTEX(error_lock);
MUTEX(energy_lock);
MUTEX(progress_lock);
MUTEX(source_lock);
MUTEX(histogram_lock);

static void relax(double (*to)[SIDE], double (*from)[SIDE], int first)
{
    double sum = 0, worst = 0;
    for (int i = first; i < first + BAND; i++)
        for (int j = 1; j < SIDE - 1; j++) {
            double next = (from[i - 1][j] + from[i + 1][j] + from[i][j - 1] + from[i][j + 1]) / 4;
            double change = fabs(next - from[i][j]);
            to[i][j] = next;
            sum += change;
            worst = larger(worst, change);
        }
    LOCK(error_lock);
    residual += sum;
    PLANT_EARLY_UNLOCK(error_lock, worst_change = larger(worst_change, worst));
    PLANT_LATE_LOCK(progress_lock, cells_done += BAND * (SIDE - 2));
    bands_done++;
    UNLOCK(progress_lock);
}

static void survey(double (*plate)[SIDE], int first, int id)
{
    double sum = 0, peak = 0, lost = 0;
    for (int i = first; i < first + BAND; i++) {
        for (int j = 1; j < SIDE - 1; j++) {
            sum += plate[i][j];
            peak = larger(peak, plate[i][j]);
        }
        lost += plate[i][1] + plate[i][SIDE - 2];
    }
    PLANT_NO_LOCK(energy_lock, energy += sum);
    LOCK(energy_lock);
    edge_loss += lost;
    PLANT_EARLY_UNLOCK(energy_lock, hottest = larger(hottest, peak));
    PLANT_NO_LOCK(histogram_lock, histogram[(int)peak % BINS]++);
    PLANT_NO_LOCK(progress_lock, last_band = id);
}

static void work(int id)
{
    int first = 1 + id * BAND;
    PLANT_NO_LOCK(team_lock, joined++);
    for (int step = 0; step < rounds; step++) {
        double heat, so_far;
        if (id == 0)
            LOCKED(source_lock, source *= 0.999);
        PLANT_NO_LOCK(source_lock, heat = source);
        relax(plates[!(step % 2)], plates[step % 2], first);
        plates[!(step % 2)][first][SIDE / 2] = heat;
        if (id == THREADS - 1) {
            PLANT_WRONG_LOCK(error_lock, progress_lock, so_far = residual);
            if (so_far < 0)
                puts("diverged");
        }
        wait_for_team();
        survey(plates[!(step % 2)], first, id);
        wait_for_team();
    }
    PLANT_NO_LOCK(team_lock, finished++);
}

int main(int argc, char **argv)
{
    run_team(work, argc, argv);
    printf("%g %g %g %g %g %ld %ld %ld %ld %ld %d\n", residual, worst_change, energy, hottest,
           edge_loss, joined, cells_done, bands_done, histogram[0], finished, last_band);
}
