/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A line goes out directly if its output is a socket with room. Otherwise it waits in a ring, which
 * a short-lived thread empties. A pipe, terminal or file cannot be asked whether a write would
 * block, short of changing flags that other processes share. Nor can syslog(3). */
#include "util/log_queue.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "util/thread.h"

/* A reader that has taken nothing for this long is not waited for. */
#define FLUSH_PATIENCE ((msec_t)250)

enum {
    RING_SIZE = 256 * 1024,
    FLUSH_POLL_US = 500
};

struct header {
    uint16_t size;
    uint16_t output;
};

static struct {
    pthread_mutex_t lock;
    bool never_blocks;
    bool has_writer; /* While so, only that thread uses the outputs. */
    msec_t progress_at;
    size_t start;
    size_t used;
    uint64_t dropped;
    uint64_t unreported;
    char *ring; /* Mapped at the first backlog. Only the pages that one has reached take memory. */
    int syslog;
    bool syslog_is_stream;
} queue = {.lock = PTHREAD_MUTEX_INITIALIZER, .syslog = -1};

/* Outputs */

static bool connect_syslog(int type)
{
    const struct sockaddr_un address = {.sun_family = AF_UNIX, .sun_path = "/dev/log"};
    int fd = socket(AF_UNIX, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

    if (fd >= 0 && connect(fd, (const struct sockaddr *)&address, sizeof address) < 0) {
        close(fd);
        fd = -1;
    }
    queue.syslog = fd;
    queue.syslog_is_stream = type == SOCK_STREAM;
    return fd >= 0;
}

/* Connects again if the logger has been restarted. Without one, the line is lost. On a stream, the
 * NUL that follows the line ends it. */
static size_t send_to_syslog(const char *line, size_t size)
{
    for (int attempt = 0; attempt < 2; attempt++) {
        if (queue.syslog < 0 && !connect_syslog(SOCK_DGRAM) &&
            !(errno == EPROTOTYPE && connect_syslog(SOCK_STREAM)))
            break;
        if (send(queue.syslog, line, size + queue.syslog_is_stream, MSG_NOSIGNAL) >= 0)
            break;
        if (errno == EAGAIN)
            return 0;
        close(queue.syslog);
        queue.syslog = -1;
    }
    return size;
}

static int descriptor_of(enum log_output output)
{
    if (output == LOG_TO_SYSLOG)
        return queue.syslog;
    return output == LOG_TO_STDOUT ? STDOUT_FILENO : STDERR_FILENO;
}

/* Returns how much of the line is dealt with. */
static size_t write_some(enum log_output output, const char *line, size_t size, bool may_block)
{
    if (output == LOG_TO_SYSLOG)
        return send_to_syslog(line, size);
    int fd = descriptor_of(output);
    ssize_t written =
        may_block ? write(fd, line, size) : send(fd, line, size, MSG_DONTWAIT | MSG_NOSIGNAL);

    if (written >= 0)
        return (size_t)written;
    return errno == EAGAIN || errno == EINTR || !may_block ? 0 : size;
}

static void write_all(enum log_output output, const char *line, size_t size)
{
    for (size_t done = 0; (done += write_some(output, line + done, size - done, true)) < size;)
        poll(&(struct pollfd){.fd = descriptor_of(output), .events = POLLOUT}, 1, -1);
}

/* The ring, under the lock */

static void push(const void *data, size_t size)
{
    size_t end = (queue.start + queue.used) % RING_SIZE;
    size_t first = MIN(size, RING_SIZE - end);

    memcpy(queue.ring + end, data, first);
    memcpy(queue.ring, (const char *)data + first, size - first);
    queue.used += size;
}

static void pop(void *data, size_t size)
{
    size_t first = MIN(size, RING_SIZE - queue.start);

    memcpy(data, queue.ring + queue.start, first);
    memcpy((char *)data + first, queue.ring, size - first);
    queue.used -= size;
    queue.start = queue.used ? (queue.start + size) % RING_SIZE : 0;
}

static void write_oldest(void)
{
    struct header header;
    char line[LOG_LINE_SIZE + 1];

    pop(&header, sizeof header);
    pop(line, header.size);
    line[header.size] = '\0';
    pthread_mutex_unlock(&queue.lock);
    write_all(header.output, line, header.size);
    pthread_mutex_lock(&queue.lock);
    queue.progress_at = clock_now();
}

static void report_dropped(void)
{
    unsigned long long count = queue.unreported;

    queue.unreported = 0;
    pthread_mutex_unlock(&queue.lock);
    log_warning("%llu log lines were dropped, as the reader of the log did not keep up", count);
    pthread_mutex_lock(&queue.lock);
}

static void *empty_ring(void *argument UNUSED)
{
    pthread_mutex_lock(&queue.lock);
    while (queue.used) {
        write_oldest();
        if (!queue.used && queue.unreported)
            report_dropped();
    }
    queue.has_writer = false;
    pthread_mutex_unlock(&queue.lock);
    return NULL;
}

/* Not from the heap, as the line may be the one that says that it is exhausted. */
static char *map_ring(void)
{
    char *ring = mmap(NULL, RING_SIZE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

    return ring == MAP_FAILED ? NULL : ring;
}

static void enqueue(enum log_output output, const char *line, size_t size)
{
    const struct header header = {(uint16_t)size, (uint16_t)output};

    if (!queue.ring)
        queue.ring = map_ring();
    if (queue.ring && !queue.has_writer) {
        queue.has_writer = thread_start(empty_ring, NULL, NULL) == 0;
        queue.progress_at = clock_now();
    }
    if (queue.ring && queue.has_writer && queue.used + sizeof header + size <= RING_SIZE) {
        push(&header, sizeof header);
        push(line, size);
    } else {
        queue.dropped++;
        queue.unreported++;
    }
}

void log_queue_put(enum log_output output, const char *line, size_t size)
{
    pthread_mutex_lock(&queue.lock);
    if (queue.never_blocks) {
        size_t done = queue.has_writer ? 0 : write_some(output, line, size, false);

        if (done < size)
            enqueue(output, line + done, size - done);
    } else {
        write_all(output, line, size);
    }
    pthread_mutex_unlock(&queue.lock);
}

void log_flush(void)
{
    for (bool waits = true; waits;) {
        pthread_mutex_lock(&queue.lock);
        waits = queue.has_writer && clock_now() < queue.progress_at + FLUSH_PATIENCE;
        pthread_mutex_unlock(&queue.lock);
        if (waits)
            usleep(FLUSH_POLL_US);
    }
}

/* The writer does not survive a fork, and what is queued is the parent's to write. */
static void reset_in_child(void)
{
    pthread_mutex_init(&queue.lock, NULL);
    queue.has_writer = false;
    queue.start = queue.used = 0;
}

void log_never_block(void)
{
    queue.never_blocks = true;
    pthread_atfork(NULL, NULL, reset_in_child);
    (void)atexit(log_flush);
}

uint64_t log_lines_dropped(void)
{
    pthread_mutex_lock(&queue.lock);
    uint64_t dropped = queue.dropped;
    pthread_mutex_unlock(&queue.lock);
    return dropped;
}
