// Both threads write the parcels with no lock, but the receiver touches a parcel only after
// its number has come through the pipe, and the sender never touches it again.
// mode: confirm --level confirmed
#include <pthread.h>
#include <stdio.h>
#include <unistd.h>

enum { PARCELS = 4 };

static int weights[PARCELS];
static int channel[2];

static void *wrap_parcels(void *unused)
{
    unsigned char number;
    while (read(channel[0], &number, 1) == 1)
        weights[number] += 2;
    return NULL;
}

int main(void)
{
    pthread_t receiver;
    if (pipe(channel) != 0)
        return 1;
    pthread_create(&receiver, NULL, wrap_parcels, NULL);
    for (unsigned char number = 0; number < (unsigned char)PARCELS; number++) {
        weights[number] = 10 * (number + 1);
        if (write(channel[1], &number, 1) != 1)
            break;
    }
    close(channel[1]);
    pthread_join(receiver, NULL);
    close(channel[0]);
    printf("first %d, last %d\n", weights[0], weights[PARCELS - 1]);
    return 0;
}
