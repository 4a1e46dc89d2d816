/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamwarm/system/ask.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "util/buffer.h"
#include "util/unix_address.h"

enum {
    READ_SIZE = 16 << 10,
    MAX_ANSWER_SIZE = 32 << 20,
};

static int send_request(int fd, const struct question *question)
{
    struct unix_address address;

    if (unix_address_of_name(question->path, &address) < 0)
        return -ENAMETOOLONG;
    if (connect(fd, &address.any, address.size) < 0)
        return errno == EAGAIN ? -ETIMEDOUT : -errno; /* Its backlog is full. */
    if (question->request_size &&
        send(fd, question->request, question->request_size, MSG_NOSIGNAL) < 0)
        return -errno;
    return 0;
}

static int read_answer(int fd, const struct question *question, struct buffer *text)
{
    msec_t deadline = clock_now() + question->timeout;

    while (text->size <= MAX_ANSWER_SIZE) {
        msec_t left = deadline - clock_now();

        if (left <= 0 || poll(&(struct pollfd){fd, POLLIN, 0}, 1, (int)left) == 0)
            return -ETIMEDOUT;
        char *chunk = buffer_extend(text, READ_SIZE);
        ssize_t size = read(fd, chunk, READ_SIZE);
        if (size < 0 && errno != EAGAIN)
            return -errno;
        size_t received = (size_t)MAX(size, 0);
        const char *end = memchr(chunk, question->terminator, received);

        text->size = (size_t)((end ? end : chunk + received) - text->data);
        if (end || size == 0)
            return 0;
    }
    return -EMSGSIZE;
}

int ask_for_json(const struct question *question, json_t **answer)
{
    struct buffer text = {0};
    struct problem problem;
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    int error = fd < 0 ? -errno : send_request(fd, question);

    if (!error)
        error = read_answer(fd, question, &text);
    if (fd >= 0)
        close(fd);
    *answer = error ? NULL : json_parse_object(text.data, text.size, &problem);
    buffer_clear(&text);
    return error || *answer ? error : -EBADMSG;
}
