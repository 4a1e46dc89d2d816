/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Sends numbered UDP packets at a steady rate, and counts those that arrive.
 *
 *     flows RECEIVER,SENDER[,SENDER...] ...
 *
 * Each argument is one direction of traffic, given as inherited sockets: the one that receives,
 * then a connected one for each flow. So one process serves both ends, whatever their namespaces.
 * Each line of input sets a new rate, in packets a second for each direction. It is answered by a
 * line with three totals for each direction: packets sent, lost and duplicated.
 */

#include <err.h>
#include <inttypes.h>
#include <poll.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#define NS_PER_SECOND 1000000000
#define IN_FLIGHT_MS  10 /* Ample for a packet to cross a data path in user space. */
#define MAX_FLOWS     256
#define MAX_PACKETS   (1U << 24)
#define BATCH         64

struct direction {
    int receiver;
    int senders[MAX_FLOWS];
    uint32_t n_senders;
    uint32_t sent, arrived, duplicated;
    bool *seen; /* By sequence number. */
};

static int64_t now_ns(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * NS_PER_SECOND + now.tv_nsec;
}

static void parse_direction(struct direction *direction, const char *argument)
{
    char *rest;

    direction->receiver = (int)strtol(argument, &rest, 10);
    while (*rest == ',' && direction->n_senders < MAX_FLOWS)
        direction->senders[direction->n_senders++] = (int)strtol(rest + 1, &rest, 10);
    if (*rest || !direction->n_senders)
        errx(EXIT_FAILURE, "\"%s\": expected a receiver and 1 to %d senders", argument, MAX_FLOWS);
    direction->seen = calloc(MAX_PACKETS, sizeof(*direction->seen));
    if (!direction->seen)
        err(EXIT_FAILURE, "calloc");
}

static void receive_all(struct direction *direction)
{
    uint32_t number;

    while (recv(direction->receiver, &number, sizeof(number), MSG_DONTWAIT) == sizeof(number)) {
        if (number >= direction->sent)
            errx(EXIT_FAILURE, "received packet %" PRIu32 ", which was never sent", number);
        if (direction->seen[number])
            direction->duplicated++;
        else
            direction->arrived++;
        direction->seen[number] = true;
    }
}

static void send_one(struct direction *direction)
{
    uint32_t number = direction->sent++;

    if (number == MAX_PACKETS)
        errx(EXIT_FAILURE, "more than %u packets", MAX_PACKETS);
    /* A packet that the kernel refuses is lost like any other. */
    send(direction->senders[number % direction->n_senders], &number, sizeof(number), MSG_DONTWAIT);
    if (number % BATCH == 0)
        receive_all(direction);
}

static void report(struct direction *directions, int count)
{
    for (struct direction *d = directions; d < directions + count; d++) {
        receive_all(d);
        if (d->arrived < d->sent) {
            poll(NULL, 0, IN_FLIGHT_MS);
            receive_all(d);
        }
        printf("%" PRIu32 " %" PRIu32 " %" PRIu32 " ", d->sent, d->sent - d->arrived,
               d->duplicated);
    }
    putchar('\n');
    fflush(stdout);
}

/* Waits for a command until `deadline`, or for ever if that is 0. */
static bool command_arrives(int64_t deadline)
{
    struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};
    int64_t left = deadline - now_ns();
    struct timespec timeout = {0};

    if (left > 0)
        timeout = (struct timespec){left / NS_PER_SECOND, left % NS_PER_SECOND};
    return ppoll(&input, 1, deadline ? &timeout : NULL, NULL) > 0;
}

static void serve(struct direction *directions, int count)
{
    int64_t interval = 0;
    int64_t deadline = 0;
    char line[32];

    for (;;) {
        if (!command_arrives(deadline)) {
            for (int i = 0; i < count; i++)
                send_one(&directions[i]);
            deadline += interval;
            continue;
        }
        if (!fgets(line, sizeof(line), stdin))
            return;
        long rate = strtol(line, NULL, 10);

        report(directions, count);
        interval = rate > 0 ? NS_PER_SECOND / rate : 0;
        deadline = rate > 0 ? now_ns() : 0;
    }
}

int main(int argc, char **argv)
{
    int count = argc - 1;

    if (count < 1)
        errx(EXIT_FAILURE, "usage: flows RECEIVER,SENDER[,SENDER...] ...");
    struct direction *directions = calloc(count, sizeof(*directions));

    if (!directions)
        err(EXIT_FAILURE, "calloc");
    for (int i = 0; i < count; i++)
        parse_direction(&directions[i], argv[i + 1]);
    serve(directions, count);
    for (int i = 0; i < count; i++)
        free(directions[i].seen);
    free(directions);
    return EXIT_SUCCESS;
}
