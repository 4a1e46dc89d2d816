/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "tests/fuzz/machine.h"

#include <errno.h>
#include <netdb.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "kernel/tap.h"
#include "kernel/team_options.h"
#include "runners/lacp/core/frame.h"
#include "tests/fuzz/fuzz.h"
#include "util/alloc.h"

enum {
    TEAM,
    FIRST_PORT,
    FIRST_SPARE = 3,
    LINKS
};

struct link {
    struct netdev dev; /* Its ifindex is 0 if it does not exist. */
    bool enabled;
    bool has_event;
    int lacp_socket;
    size_t answer_size;
    uint8_t answer[LACP_FRAME_SIZE];
};

struct netlink {
    int fd;
};

/* Global, as the kernel that it stands for is. */
static struct {
    struct machine_setup setup;
    char boot_id[BOOT_ID_SIZE];
    char mode[TEAM_NAME_SIZE];
    struct link links[LINKS];
    int newest_socket;
    struct reader delivery; /* What that socket has yet to read. */
} machine;

#define FOR_EACH_LINK(link, first)                                                                 \
    for (struct link *link = machine.links + (first); link < machine.links + LINKS; link++)

static struct netdev new_device(int ifindex, const char *name, uint8_t number)
{
    struct netdev dev = {
        .ifindex = ifindex,
        .addr = {MAC_SIZE, {2, 0, 0, 0, 0, number}},
        .is_ethernet = true,
    };

    copy_text(dev.name, sizeof dev.name, name);
    return dev;
}

void machine_boot(struct machine_setup setup)
{
    static const char *const names[LINKS] = {NULL, "Ethernet0", "Ethernet4", "eth0.5"};

    memset(&machine, 0, sizeof machine);
    machine.setup = setup;
    if (setup.lag_ifindex <= 0 || setup.lag_ifindex > INT32_MAX - LINKS)
        machine.setup.lag_ifindex = 10;
    copy_text(machine.boot_id, sizeof machine.boot_id, setup.boot_id ? setup.boot_id : "this boot");
    for (int i = FIRST_PORT; i < LINKS; i++)
        machine.links[i].dev = new_device(machine.setup.lag_ifindex + i, names[i], 0x10 + i);
    if (!setup.lag_is_running)
        return;
    netdev_create_team(NULL, MACHINE_LAG, NULL);
    strcpy(machine.mode, "loadbalance");
    for (int i = FIRST_PORT; i < FIRST_SPARE; i++)
        netdev_set_master(NULL, machine.links[i].dev.ifindex, machine.setup.lag_ifindex);
}

void machine_pass(struct ev_loop *loop, msec_t duration)
{
    machine.setup.now += duration;
    FOR_EACH_LINK(link, FIRST_PORT)
        if (link->answer_size)
            ev_feed_fd_event(loop, link->lacp_socket, EV_READ);
    ev_invoke_pending(loop);
}

void machine_deliver(struct ev_loop *loop, const uint8_t *frame, size_t size)
{
    machine.delivery = (struct reader){.next = frame, .left = size};
    ev_feed_fd_event(loop, machine.newest_socket, EV_READ);
    ev_invoke_pending(loop);
    REQUIRE(machine.delivery.left == 0);
}

/* util/clock.h */

msec_t clock_now(void)
{
    return machine.setup.now;
}

msec_t clock_wall(void)
{
    return machine.setup.now;
}

void clock_boot_id(char id[BOOT_ID_SIZE])
{
    memcpy(id, machine.boot_id, BOOT_ID_SIZE);
}

/* kernel/netlink.h */

/* The event loop wants real descriptors. These never become readable. */
static int open_descriptor(void)
{
    int fd = eventfd(0, EFD_CLOEXEC);

    REQUIRE(fd >= 0);
    return fd;
}

int netlink_open(int protocol UNUSED, struct netlink **netlink)
{
    *netlink = xmalloc(sizeof **netlink);
    (*netlink)->fd = open_descriptor();
    return 0;
}

void netlink_close(struct netlink *netlink)
{
    if (netlink)
        close(netlink->fd);
    free(netlink);
}

int netlink_fd(const struct netlink *netlink)
{
    return netlink->fd;
}

/* kernel/netdev.h */

static struct link *find_link(int ifindex)
{
    FOR_EACH_LINK(link, TEAM)
        if (ifindex && link->dev.ifindex == ifindex)
            return link;
    return NULL;
}

/* For a request that only a bug could aim at a link which is not there. */
static struct link *known_link(int ifindex)
{
    struct link *link = find_link(ifindex);

    REQUIRE(link);
    return link;
}

int netdev_get(struct netlink *route UNUSED, int ifindex, struct netdev *dev)
{
    const struct link *link = find_link(ifindex);

    if (!link)
        return -ENODEV;
    *dev = link->dev;
    return 0;
}

int netdev_get_by_name(struct netlink *route, const char *name, struct netdev *dev)
{
    FOR_EACH_LINK(link, TEAM)
        if (strcmp(link->dev.name, name) == 0)
            return netdev_get(route, link->dev.ifindex, dev);
    return -ENODEV;
}

int netdev_dump(struct netlink *route UNUSED, bool only_teams, netdev_handler *handler,
                void *context)
{
    FOR_EACH_LINK(link, TEAM)
        if (link->dev.ifindex && (link->dev.is_team || !only_teams))
            handler(&link->dev, false, context);
    return 0;
}

int netdev_create_team(struct netlink *route UNUSED, const char *name,
                       const struct mac *address UNUSED)
{
    struct netdev *team = &machine.links[TEAM].dev;

    *team = new_device(machine.setup.lag_ifindex, name, 1);
    team->is_team = team->admin_up = true;
    return 0;
}

int netdev_delete(struct netlink *route UNUSED, int ifindex)
{
    known_link(ifindex)->dev.ifindex = 0;
    return 0;
}

int netdev_set_master(struct netlink *route UNUSED, int ifindex, int master)
{
    struct link *link = known_link(ifindex);

    if (link->dev.is_team)
        return -ELOOP;
    link->dev.master = master;
    link->dev.admin_up = link->enabled = master != 0;
    link->has_event = true;
    return 0;
}

int netdev_set_carrier(struct netlink *route UNUSED, int ifindex, bool on)
{
    known_link(ifindex)->dev.carrier = on;
    return 0;
}

int netdev_set_addr(struct netlink *route UNUSED, int ifindex, const struct hwaddr *addr)
{
    const struct mac mac = mac_from_hwaddr(addr);

    if (addr->size != MAC_SIZE || !mac_is_assignable(&mac))
        return -EADDRNOTAVAIL;
    known_link(ifindex)->dev.addr = *addr;
    return 0;
}

int netdev_monitor_open(int team UNUSED, int buffer_size UNUSED, struct netlink **monitor)
{
    return netlink_open(0, monitor);
}

int netdev_monitor_drain(struct netlink *monitor UNUSED, netdev_handler *handler UNUSED,
                         void *context UNUSED)
{
    return 0;
}

/* kernel/teamdrv.h */

int teamdrv_open(struct teamdrv **driver)
{
    *driver = NULL;
    return 0;
}

void teamdrv_close(struct teamdrv *driver UNUSED)
{
}

static void report_port(struct link *link, const struct teamdrv_listener *listener)
{
    const struct teamdrv_port port = {
        .ifindex = link->dev.ifindex,
        .speed = 10000,
        .duplex = 1,
        .link_up = true,
        .removed = !link->dev.master,
    };

    link->has_event = false;
    listener->port(machine.setup.lag_ifindex, &port, listener->context);
}

int teamdrv_get_ports(struct teamdrv *driver UNUSED, int team UNUSED,
                      const struct teamdrv_listener *listener)
{
    FOR_EACH_LINK(link, FIRST_PORT)
        if (link->dev.master)
            report_port(link, listener);
    return 0;
}

int teamdrv_get_options(struct teamdrv *driver UNUSED, int team,
                        const struct teamdrv_listener *listener)
{
    struct teamdrv_option option = {
        .name = OPTION_MODE,
        .type = TEAMDRV_STRING,
        .data = machine.mode,
        .size = sizeof machine.mode,
    };

    listener->option(team, &option, listener->context);
    FOR_EACH_LINK(link, FIRST_PORT) {
        option = team_port_options[TEAM_PORT_ENABLED];
        option.port = link->dev.ifindex;
        option.number = link->enabled;
        listener->option(team, &option, listener->context);
    }
    return 0;
}

int teamdrv_set_options(struct teamdrv *driver UNUSED, int team UNUSED,
                        const struct teamdrv_option *options, size_t count)
{
    for (const struct teamdrv_option *option = options; option < options + count; option++)
        if (strcmp(option->name, OPTION_MODE) == 0)
            copy_text(machine.mode, sizeof machine.mode, option->data);
        else if (strcmp(option->name, team_port_options[TEAM_PORT_ENABLED].name) == 0)
            known_link(option->port)->enabled = option->number;
    return 0;
}

int teamdrv_monitor_open(const struct teamdrv *driver UNUSED, int team UNUSED,
                         int buffer_size UNUSED, struct netlink **monitor)
{
    return netlink_open(0, monitor);
}

int teamdrv_monitor_drain(struct netlink *monitor UNUSED, const struct teamdrv_listener *listener)
{
    FOR_EACH_LINK(link, FIRST_PORT)
        if (link->has_event)
            report_port(link, listener);
    return 0;
}

/* kernel/packet.h */

int packet_open(int ifindex, uint16_t ethertype, const struct sock_fprog *filter UNUSED)
{
    int fd = machine.newest_socket = open_descriptor();

    FOR_EACH_LINK(link, FIRST_PORT)
        if (link->dev.ifindex == ifindex && ethertype == LACP_ETHERTYPE)
            link->lacp_socket = fd;
        else if (link->lacp_socket == fd) /* It has been closed since. */
            link->lacp_socket = link->answer_size = 0;
    return fd;
}

void packet_close(int fd)
{
    close(fd);
}

void packet_await_closes(void)
{
}

int packet_join(int fd UNUSED, int ifindex UNUSED, const struct mac *group UNUSED)
{
    return 0;
}

int packet_send(int fd, const uint8_t *frame, size_t size)
{
    struct lacp_frame answer = lacp_frame_decode(frame, size);

    if (answer.kind != LACP_FRAME_LACPDU || machine.setup.partner_is_dead)
        return 0;
    answer.source = (struct mac){{2, 0, 0, 0, 0, 2}};
    answer.lacpdu.partner = answer.lacpdu.actor;
    answer.lacpdu.actor = (struct lacp_info){
        .id = {UINT16_MAX, answer.source, 0, 255, (uint16_t)(answer.lacpdu.partner.id.port + 100)},
        .state = LACP_ACTIVITY | LACP_AGGREGATION | LACP_SYNCHRONIZATION | LACP_COLLECTING |
                 LACP_DISTRIBUTING,
    };
    FOR_EACH_LINK(link, FIRST_PORT)
        if (link->lacp_socket == fd)
            link->answer_size = lacp_frame_encode(&answer, link->answer);
    return 0;
}

ssize_t packet_receive(int fd, uint8_t *frame, size_t capacity)
{
    if (fd == machine.newest_socket && machine.delivery.left) {
        size_t size = MIN(machine.delivery.left, capacity);

        read_bytes(&machine.delivery, frame, size);
        machine.delivery.left = 0;
        return (ssize_t)size;
    }
    FOR_EACH_LINK(link, FIRST_PORT) {
        size_t size = MIN(link->answer_size, capacity);

        if (link->lacp_socket != fd || !size)
            continue;
        memcpy(frame, link->answer, size);
        link->answer_size = 0;
        return (ssize_t)size;
    }
    return -EAGAIN;
}

ssize_t packet_receive_any(int fd, uint8_t *frame, size_t capacity, struct packet_origin *origin)
{
    *origin = (struct packet_origin){.ifindex = machine.setup.lag_ifindex};
    return packet_receive(fd, frame, capacity);
}

/* kernel/tap.h */

int tap_open(int ifindex UNUSED, enum tap_direction direction UNUSED, uint16_t ethertype UNUSED,
             uint16_t other_ethertype UNUSED)
{
    return packet_open(0, 0, NULL);
}

/* The C library, through the linker's --wrap. A made-up configuration must not reach a network. */

typedef int resolver(const char *, const char *, const struct addrinfo *, struct addrinfo **);

int no_socket(int domain, int type, int protocol) __asm__("__wrap_socket");
resolver resolve_numbers_only __asm__("__wrap_getaddrinfo");
resolver real_getaddrinfo __asm__("__real_getaddrinfo");

int no_socket(int domain UNUSED, int type UNUSED, int protocol UNUSED)
{
    errno = EPERM;
    return -1;
}

int resolve_numbers_only(const char *host, const char *service, const struct addrinfo *hints,
                         struct addrinfo **result)
{
    struct addrinfo numeric = hints ? *hints : (struct addrinfo){0};

    numeric.ai_flags = AI_NUMERICHOST | AI_NUMERICSERV;
    return real_getaddrinfo(host, service, &numeric, result);
}
