/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* neighsyncd: publishes the kernel's neighbours to SONiC's Redis. See neighsyncd(8). */
#include <stdlib.h>

#include "neighsyncd/sync.h"
#include "util/service.h"

int main(int argc, char **argv)
{
    struct service service = {
        .name = "neighsyncd",
        .summary = "Publish the kernel's neighbours to SONiC's databases.",
        .default_db_config = SONICDB_LAYOUT_PATH,
    };
    struct sonicdb_layout layout;

    service_parse_options(&service, argc, argv);
    if (sonicdb_layout_load(&layout, service.db_config))
        return EXIT_FAILURE;
    struct ev_loop *loop = service_start(&service);
    service_stop_on_signals(&service, loop);

    struct sync *sync = sync_start(loop, &layout);
    if (!sync)
        return EXIT_FAILURE;
    service_run(loop);
    return sync_stop(sync) ? EXIT_SUCCESS : EXIT_FAILURE;
}
