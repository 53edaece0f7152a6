/* A pipe hands memory over, however it is read or waited for. The twin reads too soon. */
// mode: run
#include "../turns.h"

#include <poll.h>
#include <stdio.h>
#include <sys/select.h>

enum { POLLED,
       SELECTED,
       SCANNED,
       LINED,
       CLOSED,
       WAYS };

int main(void)
{
    struct {
        int by_poll, by_select, by_fscanf, by_getline, by_closing;
    } *shared = map_shared(sizeof *shared);
    int ends[WAYS][2], number;
    for (int way = 0; way < WAYS; way++)
        MUST(!pipe(ends[way]));
    IN_CHILD
    {
        shared->by_poll = 1; // expect: data-race
        MUST(write(ends[POLLED][1], "1\n", 2) == 2);
        shared->by_select = 1; // expect: data-race
        MUST(write(ends[SELECTED][1], "1\n", 2) == 2);
        shared->by_fscanf = 1; // expect: data-race
        MUST(write(ends[SCANNED][1], "1\n", 2) == 2);
        shared->by_getline = 1; // expect: data-race
        MUST(write(ends[LINED][1], "1\n", 2) == 2);
        shared->by_closing = 1; // expect: data-race
        close(ends[CLOSED][1]);
        give_turn(1);
    }
    close(ends[CLOSED][1]);
    await_turn(1);
    if (BROKEN)
        sink = shared->by_poll + shared->by_select + shared->by_fscanf + shared->by_getline + shared->by_closing;
    MUST(poll(&(struct pollfd){ends[POLLED][0], POLLIN}, 1, -1) == 1);
    sink = shared->by_poll;
    fd_set readable;
    FD_ZERO(&readable);
    FD_SET(ends[SELECTED][0], &readable);
    MUST(select(ends[SELECTED][0] + 1, &readable, NULL, NULL, NULL) == 1);
    sink = shared->by_select;
    MUST(fscanf(fdopen(ends[SCANNED][0], "r"), "%d", &number) == 1 && number == 1);
    sink = shared->by_fscanf;
    char *line = NULL;
    MUST(getline(&line, &(size_t){0}, fdopen(ends[LINED][0], "r")) == 2);
    sink = shared->by_getline;
    MUST(poll(&(struct pollfd){ends[CLOSED][0], POLLIN}, 1, -1) == 1);
    sink = shared->by_closing;
    await_children();
}
