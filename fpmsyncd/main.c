/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* fpmsyncd: publishes FRR's routes to SONiC's Redis. See fpmsyncd(8). */
#include <stdlib.h>

#include "fpmsyncd/status.h"
#include "fpmsyncd/sync.h"
#include "util/fpmsyncd.h"
#include "util/service.h"

int main(int argc, char **argv)
{
    const char *port_text = FPMSYNCD_PORT;
    const char *vty_directory = "/var/run/frr";
    const char *wants_status = NULL;
    const char *wants_json = NULL;
    struct service service = {
        .name = "fpmsyncd",
        .summary = "Publish FRR's routes to SONiC's databases.",
        .default_db_config = SONICDB_LAYOUT_PATH,
        .options =
            {
                {'p', "port", "PORT", "where zebra connects, on 127.0.0.1", &port_text},
                {'V', "vty-directory", "DIR", "where FRR's vty sockets are", &vty_directory},
                {'s', "status", NULL, "show the running daemon's state, and exit", &wants_status},
                {'j', "json", NULL, "the same, as JSON", &wants_json},
            },
    };
    struct sonicdb_layout layout;
    int64_t port = 0;

    service_parse_options(&service, argc, argv);
    if (!parse_int(port_text, 1, UINT16_MAX, &port)) {
        log_error("port \"%s\" is not a number from 1 to 65535", port_text);
        return EXIT_FAILURE;
    }
    if (wants_status || wants_json)
        return status_print((uint16_t)port, wants_json);
    if (sonicdb_layout_load(&layout, service.db_config))
        return EXIT_FAILURE;
    struct ev_loop *loop = service_start(&service);
    service_stop_on_signals(&service, loop);

    struct sync *sync = sync_start(loop, &layout, (uint16_t)port, vty_directory);
    if (!sync)
        return EXIT_FAILURE;
    service_run(loop);
    return sync_stop(sync) ? EXIT_SUCCESS : EXIT_FAILURE;
}
