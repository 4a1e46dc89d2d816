/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* JSON for switchagent, tried both as its configuration and as the first line of a request. */
#include "switchagent/config.h"
#include "switchagent/requests/header.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct request_header header;
    struct problem problem = {""};

    if (request_header_parse((const char *)data, size, &header, &problem))
        REQUIRE(*problem.text);
    else
        REQUIRE(!*header.client || client_name_is_valid(header.client));

    json_t *config = json_parse_object((const char *)data, size, &problem);
    *problem.text = '\0';
    if (config && agent_config_check(config, &problem))
        REQUIRE(*problem.text);
    json_decref(config);
    return 0;
}
