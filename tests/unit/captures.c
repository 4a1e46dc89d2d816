/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "tests/unit/captures.h"

#include "tests/unit/unit.h"

#include <limits.h>
#include <pcap/pcap.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void read_from(const char *folder, const char *name, struct capture *capture)
{
    char path[PATH_MAX];
    char error[PCAP_ERRBUF_SIZE];
    struct pcap_pkthdr *header = NULL;
    const u_char *bytes = NULL;
    msec_t start = 0;

    (void)snprintf(path, sizeof path, "%s/%s", folder, name);
    pcap_t *file = pcap_open_offline(path, error);
    if (!file)
        fail_msg("%s", error);
    for (capture->count = 0; pcap_next_ex(file, &header, &bytes) == 1; capture->count++) {
        msec_t time = SECONDS(header->ts.tv_sec) + header->ts.tv_usec / 1000;

        assert_true(capture->count < CAPTURE_MAX_FRAMES);
        assert_int_equal(header->caplen, LACP_FRAME_SIZE);
        start = capture->count ? start : time;
        capture->frames[capture->count].time = time - start;
        memcpy(capture->frames[capture->count].bytes, bytes, LACP_FRAME_SIZE);
    }
    pcap_close(file);
}

void capture_read(const char *name, struct capture *capture)
{
    const char *source = getenv("SOURCE_TREE");

    read_from(source ? source : ".", name, capture);
}

void capture_read_switch(const char *name, struct capture *capture)
{
    const char *folder = getenv("SWITCH_CAPTURES");

    if (folder && *folder) {
        read_from(folder, name, capture);
    } else {
        print_message("Not tested: %s, as SWITCH_CAPTURES names no folder. See CONTRIBUTING.md\n",
                      name);
        skip();
    }
}
