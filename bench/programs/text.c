/* Read-mostly text: threads count the words of one text, and look for a phrase in it. */
#include <string.h>

#include "team.h"

enum { LENGTH = 1 << 22, SHARE = LENGTH / THREADS, SLOTS = 1024 };

static char *text;
static long totals[SLOTS], matches;
MUTEX(totals_lock);

static void count_words(const char *part, long *counts)
{
    uint32_t hash = 0;
    for (int i = 0; i < SHARE; i++) {
        if (part[i] != ' ') {
            hash = hash * 31 + part[i];
        } else {
            counts[hash % SLOTS]++;
            hash = 0;
        }
    }
}

static long count_matches(const char *part, const char *phrase)
{
    long found = 0;
    size_t length = strlen(phrase);
    for (const char *at = part; at + length <= part + SHARE; at++)
        found += *at == *phrase && !memcmp(at, phrase, length);
    return found;
}

static void work(int id)
{
    long *counts = calloc(SLOTS, sizeof *counts);
    for (int round = 0; round < rounds; round++) {
        const char *part = text + (id + round) % THREADS * SHARE;
        count_words(part, counts);
        long found = count_matches(part, round % 2 ? "the" : "and so");
        LOCK(totals_lock);
        matches += found;
        for (int i = 0; i < SLOTS; i++)
            totals[i] += counts[i];
        UNLOCK(totals_lock);
    }
    free(counts);
}

int main(int argc, char **argv)
{
    uint64_t random = 1;
    text = malloc(LENGTH);
    for (int i = 0; i < LENGTH; i++) {
        uint32_t letter = next_random(&random) % 32;
        text[i] = letter < 26 ? (char)('a' + letter) : ' ';
    }
    run_team(work, argc, argv);
    printf("%ld %ld\n", totals[0], matches);
}
