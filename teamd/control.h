/* The control socket that teamdctl speaks to. It never waits for a client. */
#ifndef TEAMD_CONTROL_H
#define TEAMD_CONTROL_H

#include "teamd/daemon.h"

int control_open(struct daemon *daemon, struct control **control, struct problem *problem);

/* Also removes the socket's name. */
void control_close(struct control *control);

#endif
