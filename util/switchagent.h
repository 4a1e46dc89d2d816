/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What switchagent and its clients agree on. docs/switchagent.md has the protocol. */
#ifndef UTIL_SWITCHAGENT_H
#define UTIL_SWITCHAGENT_H

#define SWITCHAGENT_SOCKET "/run/switchagent/agent.sock"

/* The letters of its own options that take no argument, for those who read its command line. */
#define SWITCHAGENT_SWITCHES "CSt"

enum {
    AGENT_MAX_HEADER = 4096, /* Bytes of a request's first line. */
    AGENT_MAX_LISTED = 1000, /* Routes in each list of a reply. */
};

#endif
