/* tlm_teamd: copies the state of each teamd to SONiC's STATE_DB. See tlm_teamd(8). */
#include <ev.h>
#include <signal.h>
#include <stdlib.h>

#include "sonicdb/program.h"
#include "tlm_teamd/collector.h"
#include "util/alloc.h"
#include "util/notify.h"

static void on_stop_signal(struct ev_loop *loop, ev_signal *watcher UNUSED, int events UNUSED)
{
    ev_break(loop, EVBREAK_ALL);
}

int main(int argc, char **argv)
{
    struct sonicdb_program program = {
        .name = "tlm_teamd",
        .summary = "Copy the state of each teamd to SONiC's STATE_DB.",
    };
    ev_signal terminate;
    ev_signal interrupt;

    sonicdb_program_start(&program, argc, argv);
    struct ev_loop *loop = must_exist(ev_default_loop(0));
    ev_signal_init(&terminate, on_stop_signal, SIGTERM);
    ev_signal_init(&interrupt, on_stop_signal, SIGINT);
    ev_signal_start(loop, &terminate);
    ev_signal_start(loop, &interrupt);

    struct collector *collector = collector_new(loop, &program.layout);
    notify_ready();
    ev_run(loop, 0);
    collector_free(collector);
    return EXIT_SUCCESS;
}
