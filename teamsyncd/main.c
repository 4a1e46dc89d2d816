/* teamsyncd: publishes the kernel's LAGs to SONiC's Redis. See teamsyncd(8). */
#include <ev.h>
#include <signal.h>
#include <stdlib.h>

#include "sonicdb/program.h"
#include "teamsyncd/sync.h"
#include "util/alloc.h"
#include "util/notify.h"

static void on_stop_signal(struct ev_loop *loop, ev_signal *watcher UNUSED, int events UNUSED)
{
    ev_break(loop, EVBREAK_ALL);
}

int main(int argc, char **argv)
{
    struct sonicdb_program program = {
        .name = "teamsyncd",
        .summary = "Publish the kernel's LAGs to SONiC's databases.",
    };
    ev_signal terminate;
    ev_signal interrupt;

    sonicdb_program_start(&program, argc, argv);
    struct ev_loop *loop = must_exist(ev_default_loop(0));
    ev_signal_init(&terminate, on_stop_signal, SIGTERM);
    ev_signal_init(&interrupt, on_stop_signal, SIGINT);
    ev_signal_start(loop, &terminate);
    ev_signal_start(loop, &interrupt);

    struct sync *sync = sync_start(loop, &program.layout);
    if (!sync)
        return EXIT_FAILURE;
    notify_ready();
    ev_run(loop, 0);
    return sync_stop(sync) < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}
