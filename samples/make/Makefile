CFLAGS = -O2 -Wall -fconserve-stack
SRCS = ../bank.c

include racecheck.mk

bank: $(SRCS)
	$(CC) $(CFLAGS) -pthread -o $@ $^
