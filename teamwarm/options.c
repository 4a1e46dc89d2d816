#include <config.h>

#include "teamwarm/options.h"

#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "util/log.h"
#include "util/text.h"

enum {
    DEFAULT_OUTAGE = 60,
    MAX_SECONDS = 3600,
};

static const struct option long_options[] = {
    {"append", required_argument, NULL, 'a'},
    {"binary", required_argument, NULL, 'b'},
    {"db-config", required_argument, NULL, 'c'},
    {"direct", no_argument, NULL, 'd'},
    {"dry-run", no_argument, NULL, 'n'},
    {"force", no_argument, NULL, 'f'},
    {"help", no_argument, NULL, 'h'},
    {"initrd", required_argument, NULL, 'i'},
    {"json", no_argument, NULL, 'j'},
    {"kernel", required_argument, NULL, 'k'},
    {"outage", required_argument, NULL, 'o'},
    {"timeout", required_argument, NULL, 't'},
    {"version", no_argument, NULL, 'v'},
    {"yes", no_argument, NULL, 'y'},
    {NULL, 0, NULL, 0},
};

static void print_help(const struct command *commands)
{
    puts("Usage: teamwarm COMMAND [OPTION]... [LAG]...\n"
         "Restarts or reboots without the partners of the LAGs noticing.\n");
    for (const struct command *command = commands; command->name; command++)
        printf("  %-10s%s\n", command->name, command->summary);
    puts("\n"
         "  -j, --json             status, check: print JSON\n"
         "  -o, --outage=SECONDS   check, reboot: the silence to allow for (60)\n"
         "  -t, --timeout=SECONDS  the longest wait (stop 30, finalize 180, others 60)\n"
         "  -f, --force            stop, restart, reboot: go ahead despite a risk\n"
         "  -b, --binary=FILE      restart, abort: start this teamd\n"
         "  -k, --kernel=FILE      reboot: the next kernel (the running one)\n"
         "  -i, --initrd=FILE      reboot: its initial file system\n"
         "  -a, --append=TEXT      reboot: its command line (the present one)\n"
         "  -d, --direct           reboot: do not shut down through systemd first\n"
         "  -n, --dry-run          reboot: check and show the steps, but change nothing\n"
         "  -y, --yes              reboot: do not ask\n"
         "  -c, --db-config=FILE   where SONiC's databases are\n"
         "  -v, --version          print the version\n"
         "  -h, --help             print this help\n"
         "\n"
         "With no LAG named, a command acts on all in this network namespace. See teamwarm(8).");
}

static _Noreturn void exit_with_hint(void)
{
    log_error("try --help");
    exit(EXIT_USAGE);
}

static const char *long_name(int letter)
{
    const struct option *option = long_options;

    while (option->val != letter)
        option++;
    return option->name;
}

static msec_t take_seconds(int letter)
{
    int64_t seconds = 0;

    if (!parse_int(optarg, 1, MAX_SECONDS, &seconds)) {
        log_error("--%s is \"%s\", expected seconds from 1 to %d", long_name(letter), optarg,
                  MAX_SECONDS);
        exit(EXIT_USAGE);
    }
    return SECONDS(seconds);
}

static void take_option(struct options *options, int letter, const struct command *commands)
{
    switch (letter) {
    case 'a':
        options->append = optarg;
        break;
    case 'b':
        options->binary = optarg;
        break;
    case 'c':
        options->db_config = optarg;
        break;
    case 'd':
        options->direct = true;
        break;
    case 'f':
        options->force = true;
        break;
    case 'i':
        options->initrd = optarg;
        break;
    case 'j':
        options->json = true;
        break;
    case 'k':
        options->kernel = optarg;
        break;
    case 'n':
        options->dry_run = true;
        break;
    case 'o':
        options->outage = take_seconds(letter);
        break;
    case 't':
        options->timeout = take_seconds(letter);
        break;
    case 'y':
        options->yes = true;
        break;
    case 'h':
        print_help(commands);
        exit(EXIT_DONE);
    case 'v':
        puts("teamwarm (" PACKAGE_STRING ")");
        exit(EXIT_DONE);
    default: /* getopt has said what is wrong. */
        exit_with_hint();
    }
}

static const struct command *find_command(const struct command *commands, const char *name)
{
    for (const struct command *command = commands; name && command->name; command++)
        if (strcmp(command->name, name) == 0)
            return command;
    if (name)
        log_error("there is no command \"%s\"", name);
    else
        log_error("expected a command");
    exit_with_hint();
}

static void check_lags(const struct options *options)
{
    if (*options->lags && !options->command->takes_lags) {
        log_error("%s acts on all LAGs, and takes no names", options->command->name);
        exit(EXIT_USAGE);
    }
    for (size_t i = 0; options->lags[i]; i++) {
        if (!ifname_is_valid(options->lags[i])) {
            log_error("\"%s\" is no LAG's name, expected %s", options->lags[i], IFNAME_RULE);
            exit(EXIT_USAGE);
        }
    }
}

void options_parse(struct options *options, const struct command *commands, int argc, char **argv)
{
    char given[ARRAY_SIZE(long_options)] = "";
    int letter = 0;

    *options = (struct options){.outage = SECONDS(DEFAULT_OUTAGE)};
    while ((letter = getopt_long(argc, argv, "a:b:c:dfhi:jk:no:t:vy", long_options, NULL)) >= 0) {
        take_option(options, letter, commands);
        if (!strchr(given, letter))
            given[strlen(given)] = (char)letter;
    }
    options->command = find_command(commands, argv[optind]);
    options->lags = (const char *const *)argv + optind + 1;
    if (!options->timeout)
        options->timeout = SECONDS(options->command->default_timeout);

    /* To ignore an option such as --dry-run would be dangerous. */
    const char *stray = given + strspn(given, options->command->accepts);
    if (*stray) {
        log_error("%s does not take --%s", options->command->name, long_name(*stray));
        exit(EXIT_USAGE);
    }
    check_lags(options);
}
