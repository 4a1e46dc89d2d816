/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* tlm_teamd: copies the state of each teamd to SONiC's STATE_DB. See tlm_teamd(8). */
#include <stdlib.h>

#include "tlm_teamd/collector.h"
#include "util/service.h"

int main(int argc, char **argv)
{
    struct service service = {
        .name = "tlm_teamd",
        .summary = "Copy the state of each teamd to SONiC's STATE_DB.",
        .default_db_config = SONICDB_LAYOUT_PATH,
    };
    struct sonicdb_layout layout;

    service_parse_options(&service, argc, argv);
    if (sonicdb_layout_load(&layout, service.db_config))
        return EXIT_FAILURE;
    struct ev_loop *loop = service_start(&service);
    service_stop_on_signals(&service, loop);

    struct collector *collector = collector_new(loop, &layout);
    service_run(loop);
    collector_free(collector);
    return EXIT_SUCCESS;
}
