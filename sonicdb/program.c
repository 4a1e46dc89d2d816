#include "sonicdb/program.h"

#include <getopt.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

#include "config.h"
#include "util/log.h"

static const struct option options[] = {
    {"lacp-directory", required_argument, NULL, 'L'}, /* First, so that it can be left out. */
    {"db-config", required_argument, NULL, 'c'},
    {"log-output", required_argument, NULL, 'l'},
    {"debug", no_argument, NULL, 'g'},
    {"help", no_argument, NULL, 'h'},
    {"version", no_argument, NULL, 'v'},
    {0},
};

static void print_help(const struct sonicdb_program *program)
{
    printf("Usage: %s [OPTION]...\n%s\n\n"
           "  -c, --db-config FILE      where the databases are\n"
           "                            (default " SONICDB_LAYOUT_PATH ")\n",
           program->name, program->summary);
    if (program->lacp_directory)
        printf("  -L, --lacp-directory DIR  where teamd saves its state (default %s)\n",
               program->lacp_directory);
    printf("  -l, --log-output OUTPUT   stderr (default), stdout or syslog\n"
           "  -g, --debug               log debug messages too\n"
           "  -h, --help                print this help\n"
           "  -v, --version             print the version\n");
}

static _Noreturn void exit_with_hint(const struct sonicdb_program *program)
{
    (void)fprintf(stderr, "Try '%s --help'.\n", program->name);
    exit(EXIT_FAILURE);
}

void sonicdb_program_start(struct sonicdb_program *program, int argc, char **argv)
{
    const char *letters = program->lacp_directory ? "L:c:l:ghv" : "c:l:ghv";
    const struct option *names = program->lacp_directory ? options : options + 1;
    enum log_output output = LOG_TO_STDERR;
    const char *layout_path = NULL;
    int letter;

    log_set_ident(program->name);
    while ((letter = getopt_long(argc, argv, letters, names, NULL)) != -1) {
        switch (letter) {
        case 'L':
            program->lacp_directory = optarg;
            break;
        case 'c':
            layout_path = optarg;
            break;
        case 'l':
            if (log_output_parse(optarg, &output))
                break;
            log_error("log output \"%s\" is not stderr, stdout or syslog", optarg);
            exit_with_hint(program);
        case 'g':
            log_set_debug_level(1);
            break;
        case 'h':
            print_help(program);
            exit(EXIT_SUCCESS);
        case 'v':
            printf("%s (" PACKAGE_NAME ") " PACKAGE_VERSION "\n", program->name);
            exit(EXIT_SUCCESS);
        default:
            exit_with_hint(program);
        }
    }
    if (optind < argc) {
        log_error("unexpected argument \"%s\"", argv[optind]);
        exit_with_hint(program);
    }
    if (sonicdb_layout_load(&program->layout, layout_path) < 0)
        exit(EXIT_FAILURE);
    log_set_output(output);
    log_never_block();
    (void)signal(SIGPIPE, SIG_IGN);
}
