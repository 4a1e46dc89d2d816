/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "switchctl/options.h"

#include <getopt.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config.h"
#include "util/buffer.h"
#include "util/switchagent.h"

#define COMMON_LETTERS "sjw"

enum {
    DEFAULT_WAIT_SECONDS = 60,
    MAX_WAIT_SECONDS = 86400,
    MANY = 100000,
};

static const char help[] =
    "Usage: switchctl [OPTION]... COMMAND [ARGUMENT]...\n"
    "Give switchagent its routes, and see what became of them.\n"
    "\n"
    "Commands:\n"
    "  state                     print the run state\n"
    "  status                    the same, with the clients and their routes\n"
    "  wait                      wait until the agent is configured\n"
    "  show [PREFIX|LABEL]       list routes, and why each is or is not installed\n"
    "  sync CLIENT FILE          make the client's routes those of FILE (- is standard input)\n"
    "  add CLIENT ROUTE          add or change a route, written as for ip route\n"
    "  del CLIENT PREFIX|LABEL   remove a route\n"
    "  flush CLIENT              remove all of the client's routes\n"
    "\n"
    "Options:\n"
    "  -n, --dry-run             say what would change, and change nothing\n"
    "  -V, --vrf NAME            only this VRF\n"
    "  -L, --labels              sync label routes instead of IP routes\n"
    "  -a, --all                 flush all routes, addresses and VRFs of the agent\n"
    "  -c, --client NAME         show only this client's routes\n"
    "  -S, --state STATE         show only installed, pending, standby, waiting or refused ones\n"
    "  -l, --longer              show the prefixes within PREFIX too\n"
    "  -w, --wait SECONDS        first wait so long for the agent to be configured\n"
    "  -j, --json                print JSON\n"
    "  -s, --socket PATH         the agent's socket (default " SWITCHAGENT_SOCKET ")\n"
    "  -h, --help                print this help\n"
    "  -v, --version             print the version\n"
    "\n"
    "Example: switchctl add static 192.0.2.0/24 via 10.0.0.2 dev Ethernet0\n";

static const struct option long_options[] = {
    {"dry-run", no_argument, NULL, 'n'},
    {"vrf", required_argument, NULL, 'V'},
    {"labels", no_argument, NULL, 'L'},
    {"all", no_argument, NULL, 'a'},
    {"client", required_argument, NULL, 'c'},
    {"state", required_argument, NULL, 'S'},
    {"longer", no_argument, NULL, 'l'},
    {"wait", required_argument, NULL, 'w'},
    {"json", no_argument, NULL, 'j'},
    {"socket", required_argument, NULL, 's'},
    {"help", no_argument, NULL, 'h'},
    {"version", no_argument, NULL, 'v'},
    {0},
};

static const struct syntax {
    const char *name;
    const char *command; /* In the request. */
    const char *letters; /* Of its options, besides the common ones. */
    const char *usage;
    int min_words;
    int max_words;
} verbs[] = {
    [VERB_STATE] = {"state", "state", "", "no arguments", 0, 0},
    [VERB_STATUS] = {"status", "state", "", "no arguments", 0, 0},
    [VERB_WAIT] = {"wait", "state", "", "no arguments", 0, 0},
    [VERB_SHOW] = {"show", "show", "VcSl", "at most one prefix or label", 0, 1},
    [VERB_SYNC] = {"sync", "sync", "nVL", "a client and a file", 2, 2},
    [VERB_ADD] = {"add", "add", "nV", "a client and a route", 2, MANY},
    [VERB_DEL] = {"del", "del", "nV", "a client and a prefix or label", 2, MANY},
    [VERB_FLUSH] = {"flush", "flush", "n", "a client, or --all", 1, 1},
};

static const struct syntax flush_all = {"flush --all", "flush_all", "a", "no arguments", 0, 0};

PRINTF_LIKE(1) static _Noreturn void refuse(const char *format, ...)
{
    char text[200];
    va_list arguments;

    va_start(arguments, format);
    (void)vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    text_make_printable(text);
    (void)fprintf(stderr, "switchctl: %s\nTry 'switchctl --help'.\n", text);
    exit(EXIT_USAGE);
}

static void set_text(struct options *options, const char *key, const char *text)
{
    json_object_set_new(options->header, key, json_lossy_string(text));
}

static void set_flag(struct options *options, const char *key)
{
    json_object_set_new(options->header, key, json_true());
}

static void take_option(int letter, struct options *options)
{
    int64_t seconds = 0;

    switch (letter) {
    case 'n':
        set_flag(options, "dry_run");
        break;
    case 'L':
        set_flag(options, "labels");
        break;
    case 'l':
        set_flag(options, "longer");
        break;
    case 'V':
        set_text(options, "vrf", optarg);
        break;
    case 'c':
        set_text(options, "client", optarg);
        break;
    case 'S':
        set_text(options, "state", optarg);
        break;
    case 'w':
        if (!parse_int(optarg, 0, MAX_WAIT_SECONDS, &seconds))
            refuse("--wait takes 0 to %d seconds", MAX_WAIT_SECONDS);
        options->wait_time = SECONDS(seconds);
        break;
    case 'j':
        options->json = true;
        break;
    case 's':
        options->socket = optarg;
        break;
    case 'a':
        break;
    case 'h':
        (void)fputs(help, stdout);
        exit(EXIT_SUCCESS);
    case 'v':
        puts("switchctl (" PACKAGE_NAME ") " PACKAGE_VERSION);
        exit(EXIT_SUCCESS);
    default:
        (void)fputs("Try 'switchctl --help'.\n", stderr);
        exit(EXIT_USAGE);
    }
}

static enum verb find_verb(const char *name)
{
    for (size_t i = 0; i < ARRAY_SIZE(verbs); i++)
        if (strcmp(name, verbs[i].name) == 0)
            return (enum verb)i;
    for (size_t i = 0; i < ARRAY_SIZE(verbs); i++)
        if (text_distance(name, verbs[i].name) <= 1 || text_starts_with(name, verbs[i].name))
            refuse("there is no command \"%.40s\"; did you mean \"%s\"?", name, verbs[i].name);
    refuse("there is no command \"%.40s\"", name);
}

static char *join(char *const *words)
{
    struct buffer line = {0};

    for (; *words; words++) {
        buffer_add(&line, *words, strlen(*words));
        buffer_add(&line, words[1] ? " " : "", 1);
    }
    return line.data;
}

static void take_words(char *const *words, struct options *options)
{
    if (!*words)
        return;
    set_text(options, options->verb == VERB_SHOW ? "destination" : "client", words[0]);
    if (!words[1])
        return;
    if (options->verb == VERB_SYNC || (strcmp(words[1], "-") == 0 && !words[2]))
        options->file = words[1];
    else
        options->route = join(words + 1);
}

void options_parse(int argc, char **argv, struct options *options)
{
    bool is_given[UINT8_MAX + 1] = {false};
    int letter;

    *options = (struct options){.socket = SWITCHAGENT_SOCKET, .header = json_object()};
    while ((letter = getopt_long(argc, argv, "nV:Lac:S:lw:js:hv", long_options, NULL)) != -1) {
        take_option(letter, options);
        is_given[(uint8_t)letter] = true;
    }
    if (optind == argc)
        refuse("a command is missing");
    options->verb = find_verb(argv[optind++]);

    const struct syntax *syntax =
        options->verb == VERB_FLUSH && is_given['a'] ? &flush_all : &verbs[options->verb];
    for (const struct option *each = long_options; each->name; each++)
        if (is_given[each->val] && !strchr(COMMON_LETTERS, each->val) &&
            !strchr(syntax->letters, each->val))
            refuse("%s does not take --%s", syntax->name, each->name);
    if (argc - optind < syntax->min_words || argc - optind > syntax->max_words)
        refuse("%s takes %s", syntax->name, syntax->usage);
    set_text(options, "command", syntax->command);
    take_words(argv + optind, options);
    if (options->verb >= VERB_SYNC)
        set_flag(options, "progress");
    if (options->verb == VERB_WAIT && !is_given['w'])
        options->wait_time = SECONDS(DEFAULT_WAIT_SECONDS);
}

void options_clear(struct options *options)
{
    json_decref(options->header);
    free(options->route);
}
