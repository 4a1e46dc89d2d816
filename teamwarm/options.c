/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include <config.h>

#include "teamwarm/options.h"

#include <getopt.h>
#include <net/if.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "teamwarm/routing/program.h"
#include "teamwarm/ui/suggest.h"
#include "util/log.h"
#include "util/text.h"

#define HELP_COMMAND "help"

enum {
    DEFAULT_OUTAGE = 60,
    MAX_SECONDS = 3600,
    OPTION_WIDTH = 20,
};

static const struct option_text {
    char letter;
    const char *name;
    const char *argument; /* NULL if it takes none. */
    const char *help;
} option_texts[] = {
    {'j', "json", NULL, "print JSON"},
    {'l', "detail", NULL, "show every member and its counters"},
    {'w', "watch", NULL, "refresh it every 2 s"},
    {'n', "dry-run", NULL, "check and say what would be done; change nothing"},
    {'f', "force", NULL, "go ahead despite a risk"},
    {'y', "yes", NULL, "do not ask"},
    {'o', "outage", "SECONDS", "the expected downtime (60)"},
    {'t', "timeout", "SECONDS", "the longest wait"},
    {'b', "binary", "FILE", "start this teamd"},
    {'k', "kernel", "FILE", "the next kernel (the running one)"},
    {'i', "initrd", "FILE", "its initial file system"},
    {'a', "append", "TEXT", "its command line (the present one)"},
    {'d', "direct", NULL, "do not shut down through systemd first"},
    {'L', "lacp-directory", "DIR", "also look here for saved state"},
    {'c', "db-config", "FILE", "where SONiC's databases are"},
    {'v', "version", NULL, "print the version"},
    {'h', "help", NULL, "print this help"},
    {0},
};

#define FOR_EACH_OPTION(each)                                                                      \
    for (const struct option_text *each = option_texts; each->letter; each++)

/* Help */

/* All options, or those of one command. */
static void print_options(const struct command *command)
{
    FOR_EACH_OPTION(option) {
        if (command && !strchr(command->accepts, option->letter))
            continue;
        printf("  -%c, --%s%c%-*s%s", option->letter, option->name, option->argument ? '=' : ' ',
               OPTION_WIDTH - (int)strlen(option->name) - 1,
               option->argument ? option->argument : "", option->help);
        if (command && option->letter == 't')
            printf(" (%d)", command->default_timeout);
        putchar('\n');
    }
}

static void print_help(const struct command *commands)
{
    puts("Usage: teamwarm COMMAND [OPTION]... [LAG | PROGRAM]...\n"
         "Restarts or reboots without the partners of the LAGs noticing.\n");
    for (const struct command *command = commands; command->name; command++)
        printf("  %-10s%s\n", command->name, command->summary);
    printf("  %-10s%s\n\n", HELP_COMMAND, "explain a command, and list the options that it takes");
    print_options(NULL);
    puts("\nA PROGRAM is neighsyncd, fpmsyncd or switchagent. With nothing named, a command\n"
         "acts on all in this network namespace. See teamwarm(8).");
}

static void print_command_help(const struct command *command)
{
    const char *names = command->takes_programs ? " [LAG | PROGRAM]..." : " [LAG]...";

    printf("Usage: teamwarm %s [OPTION]...%s\n%s\n\n", command->name,
           command->takes_lags ? names : "", command->description);
    print_options(command);
}

/* Parsing */

static _Noreturn void exit_with_hint(void)
{
    log_error("try --help");
    exit(EXIT_USAGE);
}

static const struct option_text *find_option(int letter)
{
    const struct option_text *option = option_texts;

    while (option->letter != letter)
        option++;
    return option;
}

static int next_option(int argc, char **argv)
{
    struct option long_options[ARRAY_SIZE(option_texts)] = {0};
    char letters[2 * ARRAY_SIZE(option_texts)] = "";
    char *end = letters;

    FOR_EACH_OPTION(option) {
        long_options[option - option_texts] = (struct option){
            option->name, option->argument ? required_argument : no_argument, NULL, option->letter};
        *end++ = option->letter;
        if (option->argument)
            *end++ = ':';
    }
    return getopt_long(argc, argv, letters, long_options, NULL);
}

static msec_t take_seconds(int letter)
{
    int64_t seconds = 0;

    if (!parse_int(optarg, 1, MAX_SECONDS, &seconds)) {
        log_error("--%s is \"%s\", expected seconds from 1 to %d", find_option(letter)->name,
                  optarg, MAX_SECONDS);
        exit(EXIT_USAGE);
    }
    return SECONDS(seconds);
}

static void take_option(struct options *options, int letter)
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
    case 'L':
        options->lacp_directory = optarg;
        break;
    case 'l':
        options->detail = true;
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
    case 'w':
        options->watch = true;
        break;
    case 'y':
        options->yes = true;
        break;
    case 'h': /* Once the command is known. */
        break;
    case 'v':
        puts("teamwarm (" PACKAGE_STRING ")");
        exit(EXIT_DONE);
    default: /* getopt has said what is wrong. */
        exit_with_hint();
    }
}

static const struct command *find_command(const struct command *commands, const char *name)
{
    struct words names = {0};

    for (const struct command *command = commands; name && command->name; command++)
        if (strcmp(command->name, name) == 0)
            return command;
    for (const struct command *command = commands; command->name; command++)
        words_add(&names, command->name);
    words_add(&names, HELP_COMMAND);
    if (name)
        log_error("there is no command \"%s\"%s", name, suggest(name, &names).text);
    else
        log_error("expected a command");
    words_clear(&names);
    exit_with_hint();
}

static _Noreturn void exit_with_help(const struct command *commands, char **words)
{
    while (*words && strcmp(*words, HELP_COMMAND) == 0)
        words++;
    if (*words)
        print_command_help(find_command(commands, *words));
    else
        print_help(commands);
    exit(EXIT_DONE);
}

/* Leaves only the LAGs in `names`. A device keeps its name, even if that is a program's. */
static void take_programs(struct options *options, char **names)
{
    char **kept = names;

    for (; *names; names++) {
        int kind = program_kind_named(*names);

        if (kind >= 0 && !if_nametoindex(*names))
            options->programs |= 1U << kind;
        else
            *kept++ = *names;
    }
    *kept = NULL;
}

bool options_name_program(const struct options *options, int kind)
{
    return options->programs >> kind & 1;
}

bool options_name_only_programs(const struct options *options)
{
    return options->programs && !*options->lags;
}

static void check_lags(const struct options *options)
{
    if (*options->lags && !options->command->takes_lags) {
        log_error("%s acts on all LAGs, and takes no names", options->command->name);
        exit(EXIT_USAGE);
    }
    if (options->binary && options_name_only_programs(options)) {
        log_error("--binary chooses a teamd, but no LAG is named");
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
    char given[ARRAY_SIZE(option_texts)] = "";
    int letter = 0;

    *options = (struct options){.outage = SECONDS(DEFAULT_OUTAGE)};
    while ((letter = next_option(argc, argv)) >= 0) {
        take_option(options, letter);
        if (!strchr(given, letter))
            given[strlen(given)] = (char)letter;
    }
    if (strchr(given, 'h') || (argv[optind] && strcmp(argv[optind], HELP_COMMAND) == 0))
        exit_with_help(commands, argv + optind);
    options->command = find_command(commands, argv[optind]);
    if (options->command->takes_programs)
        take_programs(options, argv + optind + 1);
    options->lags = (const char *const *)argv + optind + 1;
    if (!options->timeout)
        options->timeout = SECONDS(options->command->default_timeout);

    /* To ignore an option such as --dry-run would be dangerous. */
    const char *stray = given + strspn(given, options->command->accepts);
    if (*stray) {
        log_error("%s does not take --%s", options->command->name, find_option(*stray)->name);
        exit(EXIT_USAGE);
    }
    check_lags(options);
}
