/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "util/agent_client.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "util/alloc.h"
#include "util/unix_address.h"

enum {
    SEND_QUEUE_SIZE = 1 << 20
};

static int explain_loss(int cause, struct problem *problem)
{
    if (cause == EAGAIN)
        return problem_set(problem, -ETIMEDOUT, "switchagent does not answer");
    return problem_set(problem, -ECONNRESET, "switchagent closed the connection");
}

static int explain_absence(int cause, const char *path, struct problem *problem)
{
    if (cause == ENOENT || cause == ECONNREFUSED)
        return problem_set(problem, -ECONNREFUSED, "switchagent is not running at %s", path);
    if (cause == EACCES)
        return problem_set(problem, -EACCES, "only root and switchagent's group may use %s", path);
    if (cause == EAGAIN)
        return explain_loss(cause, problem);
    return problem_set(problem, -cause, "cannot connect to %s: %s", path, strerror(cause));
}

static int connect_to(const char *path, msec_t patience, struct problem *problem)
{
    const struct timeval timeout = {patience / 1000, patience % 1000 * 1000};
    const int size = SEND_QUEUE_SIZE;
    struct unix_address address;

    if (unix_address_of_path(path, &address) < 0)
        return explain_absence(ENAMETOOLONG, path, problem);

    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return explain_absence(errno, path, problem);
    setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof timeout);
    setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof timeout);
    setsockopt(fd, SOL_SOCKET, SO_SNDBUF, &size, sizeof size);
    if (connect(fd, &address.any, address.size) == 0)
        return fd;
    int error = explain_absence(errno, path, problem);
    close(fd);
    return error;
}

int agent_client_open(struct agent_client *client, const char *path, const json_t *header,
                      msec_t patience, struct problem *problem)
{
    int fd = connect_to(path, patience, problem);

    *client = (struct agent_client){0};
    if (fd < 0)
        return fd;
    client->replies = must_exist(fdopen(fd, "r"));

    char *text = must_exist(json_dumps(header, JSON_COMPACT));
    size_t size = strlen(text);

    text[size] = '\n';
    int error = agent_client_send(client, text, size + 1, problem);
    free(text);
    if (error)
        agent_client_close(client);
    return error;
}

void agent_client_close(struct agent_client *client)
{
    if (client->replies)
        (void)fclose(client->replies);
    free(client->line);
    *client = (struct agent_client){0};
}

int agent_client_send(struct agent_client *client, const char *text, size_t size,
                      struct problem *problem)
{
    while (size) {
        ssize_t sent = TEMP_FAILURE_RETRY(send(fileno(client->replies), text, size, MSG_NOSIGNAL));

        if (sent < 0)
            return explain_loss(errno, problem);
        text += sent;
        size -= (size_t)sent;
    }
    return 0;
}

bool agent_client_has_reply(const struct agent_client *client)
{
    return poll(&(struct pollfd){.fd = fileno(client->replies), .events = POLLIN}, 1, 0) > 0;
}

int agent_client_receive(struct agent_client *client, json_t **reply, struct problem *problem)
{
    ssize_t size;

    do { /* Being stopped and continued interrupts a read that has a timeout. */
        clearerr(client->replies);
        errno = 0;
        size = getline(&client->line, &client->capacity, client->replies);
    } while (size < 0 && errno == EINTR);
    if (size <= 0 || client->line[size - 1] != '\n')
        return explain_loss(errno, problem);
    *reply = json_parse_object(client->line, (size_t)size, problem);
    return *reply ? 0 : problem_set(problem, -EPROTO, "switchagent's reply is not JSON");
}

int agent_ask_state(const char *path, msec_t patience, json_t **reply, struct problem *problem)
{
    json_t *header = json_pack("{ss}", "command", "state");
    struct agent_client client;
    int error = agent_client_open(&client, path, header, patience, problem);

    if (!error)
        error = agent_client_receive(&client, reply, problem);
    agent_client_close(&client);
    json_decref(header);
    return error;
}
