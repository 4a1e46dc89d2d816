/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* switchctl: switchagent's client. See switchctl(8). */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "switchctl/print.h"
#include "util/agent_client.h"
#include "util/log.h"
#include "util/progress.h"

enum {
    STATE_TIMEOUT = 10000,
    REPLY_TIMEOUT = 60000, /* The agent reports its progress four times a second. */
    POLL_INTERVAL = 10,
    CHUNK_SIZE = 256 << 10,
};

static int await_configured(const struct options *options, struct problem *problem)
{
    msec_t began = clock_now();

    for (;;) {
        json_t *reply = NULL;
        int error = agent_ask_state(options->socket, STATE_TIMEOUT, &reply, problem);
        const char *state = json_string_at(reply, "state", "");

        if (!error && strcmp(state, "configured") != 0)
            error = problem_set(problem, -ETIMEDOUT, "switchagent is still %s", state);
        json_decref(reply);
        if (!error || error == -EACCES || clock_now() - began >= options->wait_time)
            return error;
        progress_waiting(began, began + options->wait_time, "switchagent to be configured");
        usleep(POLL_INTERVAL * 1000);
    }
}

static int refuse_file(const struct options *options, const char *cause, struct problem *problem)
{
    return problem_set(problem, -EINVAL, "%s: %s", file_name(options), cause);
}

/* A NUL would end the request early, and a sync would then remove the routes after it. */
static int send_file(const struct options *options, int fd, struct agent_client *client,
                     struct problem *problem)
{
    static char chunk[CHUNK_SIZE];
    size_t total = 0;

    while (!agent_client_has_reply(client)) {
        ssize_t size = TEMP_FAILURE_RETRY(read(fd, chunk, sizeof chunk));

        if (size < 0)
            return refuse_file(options, strerror(errno), problem);
        if (size == 0)
            return agent_client_send(client, "", 1, problem);
        if (memchr(chunk, '\0', (size_t)size))
            return refuse_file(options, "it has a NUL byte; save it as UTF-8 text", problem);
        if (agent_client_send(client, chunk, (size_t)size, problem))
            return -ECONNRESET;
        total += (size_t)size;
        if (!isatty(fd))
            progress_working("sent %zu MB", total / 1000000);
    }
    return 0;
}

static int receive_result(const struct options *options, struct agent_client *client)
{
    struct problem problem;
    size_t routes = 0;

    for (;;) {
        json_t *reply = NULL;
        int error = agent_client_receive(client, &reply, &problem);
        int status = -1;

        if (error)
            return print_failure(options, error, &problem, routes);
        if (json_at(reply, "ok"))
            status = print_result(options, reply, routes);
        else if (json_at(reply, "route"))
            print_route(options, reply, routes++);
        else
            progress_working("%s, %lld routes to go", json_string_at(reply, "phase", ""),
                             (long long)json_int_at(reply, "pending", 0));
        json_decref(reply);
        if (status >= 0)
            return status;
    }
}

static int make_request(const struct options *options)
{
    bool has_named_file = options->file && strcmp(options->file, "-") != 0;
    int fd = has_named_file ? open(options->file, O_RDONLY | O_CLOEXEC) : STDIN_FILENO;
    struct agent_client client = {0};
    struct problem problem;
    int error = fd < 0 ? refuse_file(options, strerror(errno), &problem) : 0;

    if (!error && (options->wait_time || options->verb == VERB_WAIT))
        error = await_configured(options, &problem);
    progress_clear();
    if (!error)
        error =
            agent_client_open(&client, options->socket, options->header,
                              options->verb < VERB_SHOW ? STATE_TIMEOUT : REPLY_TIMEOUT, &problem);
    if (!error && options->file)
        error = send_file(options, fd, &client, &problem);
    if (!error && options->route)
        error = agent_client_send(&client, options->route, strlen(options->route) + 1, &problem);

    int status =
        error ? print_failure(options, error, &problem, 0) : receive_result(options, &client);
    agent_client_close(&client);
    if (has_named_file && fd >= 0)
        close(fd);
    return status;
}

int main(int argc, char **argv)
{
    struct options options;

    log_set_ident("switchctl");
    json_abort_when_out_of_memory();
    options_parse(argc, argv, &options);
    progress_start(true);

    int status = make_request(&options);
    options_clear(&options);
    if (fflush(stdout) == EOF || ferror(stdout)) {
        log_error("cannot write the output: %s", strerror(errno));
        return EXIT_FAILURE;
    }
    return status;
}
