/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* libdbus is loaded at run time, so a daemon without -D neither needs it nor pays for it. */
#include "teamd/control/bus.h"

#include <dbus/dbus.h>
#include <dlfcn.h>
#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "teamd/control/methods.h"
#include "util/alarm.h"
#include "util/alloc.h"
#include "util/slow_call.h"

#define LIBRARY   "libdbus-1.so.3"
#define INTERFACE "org.libteam.teamd"
#define PATH      "/org/libteam/teamd"

enum {
    WAIT_STEP = 10,
    LONGEST_WAIT = 3500 /* Milliseconds. NetworkManager gives us 5 s, rounded to its tick. */
};

/* clang-format off */
#define FUNCTIONS(X) \
    X(bus_get_private) X(bus_request_name) X(connection_close) X(connection_get_is_connected) \
    X(connection_get_unix_fd) X(connection_has_messages_to_send) X(connection_pop_message) \
    X(connection_read_write) X(connection_send) X(connection_set_exit_on_disconnect) \
    X(connection_unref) X(error_free) X(error_init) X(message_append_args) X(message_get_member) \
    X(message_get_no_reply) X(message_get_type) X(message_has_interface) X(message_has_path) \
    X(message_is_method_call) X(message_iter_get_arg_type) X(message_iter_get_basic) \
    X(message_iter_init) X(message_iter_next) X(message_new_error) X(message_new_method_return) \
    X(message_unref) X(validate_bus_name)
/* clang-format on */

struct bus {
#define DECLARE(name) __typeof__(dbus_##name) *name;
    FUNCTIONS(DECLARE)
#undef DECLARE
    char *name;
    DBusConnection *connection;
    ev_io socket;
    struct alarm wait;
};

#define IN(name)           "<arg name='" name "' type='s' direction='in'/>"
#define OUT                "<arg type='s' direction='out'/>"
#define METHOD(name, args) "<method name='" name "'>" args "</method>"

/* clang-format off */
static const char introspection[] =
    "<node><interface name='" INTERFACE "'>"
    METHOD("ConfigDump", OUT)
    METHOD("ConfigDumpActual", OUT)
    METHOD("StateDump", OUT)
    METHOD("StateItemValueGet", IN("state_item_path") OUT)
    METHOD("StateItemValueSet", IN("state_item_path") IN("value"))
    METHOD("PortAdd", IN("port_devname"))
    METHOD("PortRemove", IN("port_devname"))
    METHOD("PortConfigUpdate", IN("port_devname") IN("port_config"))
    METHOD("PortConfigDump", IN("port_devname") OUT)
    "</interface></node>";
/* clang-format on */

/* The library is never unloaded: it keeps global state. */
static int load_library(struct bus *bus, struct problem *problem)
{
    void *library = dlopen(LIBRARY, RTLD_NOW | RTLD_LOCAL);
    bool complete = library != NULL;

#define LOAD(name) complete = complete && (bus->name = dlsym(library, "dbus_" #name));
    FUNCTIONS(LOAD)
#undef LOAD
    return complete ? 0 : problem_set(problem, -ENOENT, "-D needs " LIBRARY ": %s", dlerror());
}

/* libdbus aborts on text that is not UTF-8, as a message cut short may not be. */
static DBusMessage *new_error(const struct bus *bus, DBusMessage *call, const char *name,
                              const char *text)
{
    json_t *valid = json_lossy_string(text);
    DBusMessage *reply = must_exist(bus->message_new_error(call, name, json_string_value(valid)));

    json_decref(valid);
    return reply;
}

static DBusMessage *new_success(const struct bus *bus, DBusMessage *call, const char *payload)
{
    DBusMessage *reply = must_exist(bus->message_new_method_return(call));

    if (payload)
        bus->message_append_args(reply, DBUS_TYPE_STRING, &payload, DBUS_TYPE_INVALID);
    return reply;
}

static DBusMessage *call_method(struct daemon *daemon, DBusMessage *call)
{
    const struct bus *bus = daemon->bus;
    struct ctl_request request = {.method = bus->message_get_member(call)};
    struct method_result result;
    DBusMessageIter argument;

    bus->message_iter_init(call, &argument);
    for (int i = 0; i < CTL_MAX_ARGS; i++) {
        if (bus->message_iter_get_arg_type(&argument) != DBUS_TYPE_STRING)
            break;
        bus->message_iter_get_basic(&argument, &request.args[i]);
        bus->message_iter_next(&argument);
    }
    methods_call(daemon, &request, &result);

    /* Clients know stock's error names, which lack a dot. */
    char *error = result.error ? xasprintf(INTERFACE "%s", result.error) : NULL;
    DBusMessage *reply = error ? new_error(bus, call, error, result.problem.text)
                               : new_success(bus, call, result.payload);
    free(error);
    free(result.payload);
    return reply;
}

static void answer(struct daemon *daemon, DBusMessage *call)
{
    const struct bus *bus = daemon->bus;
    DBusMessage *reply = NULL;

    if (!bus->message_has_path(call, PATH))
        reply = new_error(bus, call, DBUS_ERROR_UNKNOWN_OBJECT, "the only object is " PATH);
    else if (bus->message_has_interface(call, INTERFACE))
        reply = call_method(daemon, call);
    else if (bus->message_is_method_call(call, DBUS_INTERFACE_INTROSPECTABLE, "Introspect"))
        reply = new_success(bus, call, introspection);
    else
        reply = new_error(bus, call, DBUS_ERROR_UNKNOWN_INTERFACE, "the interface is " INTERFACE);
    if (!bus->message_get_no_reply(call))
        bus->connection_send(bus->connection, reply, NULL);
    bus->message_unref(reply);
}

static void on_socket(struct ev_loop *loop, ev_io *socket, int events UNUSED)
{
    struct daemon *daemon = socket->data;
    const struct bus *bus = daemon->bus;
    DBusMessage *message = NULL;

    ev_io_stop(loop, socket); /* libdbus closes the descriptor when the bus goes. */
    bus->connection_read_write(bus->connection, 0);
    while ((message = bus->connection_pop_message(bus->connection))) {
        if (bus->message_get_type(message) == DBUS_MESSAGE_TYPE_METHOD_CALL)
            answer(daemon, message);
        bus->message_unref(message);
    }
    if (!bus->connection_get_is_connected(bus->connection)) {
        log_warning("%s: the system bus has gone; carrying on without it", daemon->lag.name);
        return;
    }
    bool has_more = bus->connection_has_messages_to_send(bus->connection);
    ev_io_set(socket, socket->fd, has_more ? EV_READ | EV_WRITE : EV_READ);
    ev_io_start(loop, socket);
}

int bus_open(struct daemon *daemon, struct problem *problem)
{
    struct bus *bus = xcalloc(1, sizeof *bus);
    DBusError cause;

    daemon->bus = bus;
    bus->name = xasprintf(INTERFACE ".%s", daemon->lag.name);
    slow_call_begin();
    int error = load_library(bus, problem);
    slow_call_end();
    if (error)
        return error;
    if (!bus->validate_bus_name(bus->name, NULL))
        return problem_set(problem, -EINVAL, "-D: %s is not a valid D-Bus name; rename the device",
                           bus->name);
    bus->error_init(&cause);
    slow_call_begin();
    bus->connection = bus->bus_get_private(DBUS_BUS_SYSTEM, &cause);
    slow_call_end();
    if (bus->connection)
        bus->connection_set_exit_on_disconnect(bus->connection, false);
    else
        error =
            problem_set(problem, -ENOTCONN, "-D: cannot reach the system bus: %s", cause.message);
    bus->error_free(&cause);
    return error;
}

static int take_name(struct daemon *daemon, struct problem *problem)
{
    struct bus *bus = daemon->bus;
    DBusError cause;
    int fd = -1;

    bus->error_init(&cause);
    slow_call_begin();
    int outcome =
        bus->bus_request_name(bus->connection, bus->name, DBUS_NAME_FLAG_DO_NOT_QUEUE, &cause);
    slow_call_end();
    if (outcome != DBUS_REQUEST_NAME_REPLY_PRIMARY_OWNER ||
        !bus->connection_get_unix_fd(bus->connection, &fd)) {
        problem_set(problem, -EBUSY, "-D: cannot take the name %s: %s", bus->name,
                    cause.message ? cause.message : "another process has it");
        bus->error_free(&cause);
        return -EBUSY;
    }
    /* Waiting to write makes the first turn of the loop look for calls that were read meanwhile. */
    ev_io_init(&bus->socket, on_socket, fd, EV_READ | EV_WRITE);
    bus->socket.data = daemon;
    ev_io_start(daemon->lag.loop, &bus->socket);
    return 0;
}

/* NetworkManager overlooks a name that appears before it has reaped the daemon that we replace,
 * and then takes the LAG down. A killed daemon needs some time to close its packet sockets. */
static bool must_wait(const struct daemon *daemon)
{
    return daemon->predecessor && daemon->predecessor != getpid() &&
           kill(daemon->predecessor, 0) == 0 &&
           clock_now() < daemon->origin.started_at + LONGEST_WAIT;
}

static void take_name_later(void *context)
{
    struct daemon *daemon = context;
    struct problem problem;

    if (must_wait(daemon))
        alarm_set(&daemon->bus->wait, WAIT_STEP);
    else if (take_name(daemon, &problem))
        log_error("%s: %s; carrying on without the bus", daemon->lag.name, problem.text);
}

int bus_serve(struct daemon *daemon, struct problem *problem)
{
    if (!must_wait(daemon))
        return take_name(daemon, problem);
    alarm_init(&daemon->bus->wait, daemon->lag.loop, take_name_later, daemon);
    alarm_set(&daemon->bus->wait, WAIT_STEP);
    return 0;
}

void bus_close(struct daemon *daemon)
{
    struct bus *bus = daemon->bus;

    if (!bus)
        return;
    if (bus->connection) {
        bus->connection_close(bus->connection);
        bus->connection_unref(bus->connection);
    }
    free(bus->name);
    free(bus);
}
