/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamwarm/routing/program.h"

#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>

#include "teamwarm/routing/program_note.h"
#include "teamwarm/ui/output.h"
#include "util/proc.h"
#include "util/service.h"
#include "util/switchagent.h"

static const char *const names[PROGRAM_COUNT + 1] = {
    [PROGRAM_WATCHFRR] = "watchfrr",   [PROGRAM_ZEBRA] = "zebra",
    [PROGRAM_BGPD] = "bgpd",           [PROGRAM_NEIGHSYNCD] = "neighsyncd",
    [PROGRAM_FPMSYNCD] = "fpmsyncd",   [PROGRAM_SWITCHAGENT] = "switchagent",
    [PROGRAM_ORCHAGENT] = "orchagent",
};

static bool kind_is_ours(int kind)
{
    return kind >= PROGRAM_NEIGHSYNCD && kind <= PROGRAM_SWITCHAGENT;
}

int program_kind_named(const char *name)
{
    int kind = text_position(name, names);

    return kind_is_ours(kind) ? kind : -1;
}

bool program_is_present(const struct program *program)
{
    return program->pid || program->has_note;
}

bool program_is_ours(const struct program *program)
{
    return kind_is_ours((int)program->kind);
}

bool program_is_of_frr(const struct program *program)
{
    return program->kind <= PROGRAM_BGPD;
}

/* Returns what follows an option in a word, or NULL if the word lacks it. The program has accepted
 * the word, so any abbreviation of a long name is unambiguous. */
static const char *after_option(enum program_kind kind, const char *word, char letter,
                                const char *name)
{
    /* The short flags without an argument, which may precede another in one word. */
    const char *flags = kind == PROGRAM_SWITCHAGENT ? SERVICE_SWITCHES SWITCHAGENT_SWITCHES
                        : kind == PROGRAM_BGPD      ? "d"
                                                    : SERVICE_SWITCHES;

    if (text_starts_with(word, "--")) {
        size_t length = strcspn(word + 2, "=");

        return length && strncmp(word + 2, name, length) == 0 ? word + 2 + length : NULL;
    }
    if (*word != '-' || !letter)
        return NULL;
    const char *found = memchr(word + 1, letter, strspn(word + 1, flags) + 1);
    return found ? found + 1 : NULL;
}

size_t agent_switch_position(const char *word, char letter, const char *name)
{
    const char *rest = after_option(PROGRAM_SWITCHAGENT, word, letter, name);

    if (!rest)
        return 0;
    return word[1] == '-' ? 1 : (size_t)(rest - word) - 1;
}

static bool has_agent_switch(const struct program *program, char letter, const char *name)
{
    FOR_EACH_WORD(word, &program->command)
        if (agent_switch_position(word, letter, name))
            return true;
    return false;
}

const struct sonicdb_application *program_application(const struct program *program)
{
    static const struct sonicdb_application applications[PROGRAM_COUNT] = {
        [PROGRAM_NEIGHSYNCD] = {"neighsyncd", "swss"},
        [PROGRAM_FPMSYNCD] = {"bgp", "bgp"},
        [PROGRAM_SWITCHAGENT] = {"orchagent", "swss"},
        [PROGRAM_ORCHAGENT] = {"orchagent", "swss"},
    };

    if (program->kind == PROGRAM_SWITCHAGENT && !has_agent_switch(program, 'S', "sonic"))
        return NULL;
    return program_is_of_frr(program) ? NULL : &applications[program->kind];
}

const char *program_option(const struct program *program, char letter, const char *name,
                           const char *fallback)
{
    const char *value = fallback;
    bool is_argument = false;

    FOR_EACH_WORD(word, &program->command) {
        const char *rest = is_argument ? NULL : after_option(program->kind, word, letter, name);

        if (is_argument)
            value = word;
        else if (rest && *rest)
            value = word[1] == '-' ? rest + strlen("=") : rest;
        is_argument = rest && !*rest;
    }
    return value;
}

/* Processes */

static int kind_of_process(pid_t pid)
{
    char *name = NULL;
    size_t size = 0;

    if (proc_read(pid, "comm", &name, &size))
        return -1;
    name[strcspn(name, "\n")] = '\0';
    int kind = text_position(name, names);
    free(name);
    return kind;
}

/* What follows a label in proc_pid_status(5), or "". */
static const char *status_field(const char *status, const char *label)
{
    const char *line = strstr(status, label);

    return line ? line + strlen(label) : "";
}

/* Any user can give a process one of these names, and we run command lines as root. */
static bool is_trusted(const struct program *program, long uid)
{
    const struct passwd *frr = uid && program_is_of_frr(program) ? getpwnam("frr") : NULL;

    return uid == 0 || (frr && frr->pw_uid == uid);
}

/* A process takes its name from the link that started it, so any user can give one of these names
 * to a set-user-ID program. If we may not see its file, we may not restart it either, so we accept
 * it. */
static bool has_its_own_file(const struct program *program, pid_t pid)
{
    char *path = proc_program(pid);
    bool matches = !path || text_starts_with(basename(path), program->name);

    free(path);
    return matches;
}

static bool is_daemon(const struct program *program)
{
    static const char *const queries[] = {"--help", "--version", NULL};
    static const char *const fpmsyncd_queries[] = {"-s", "--status", "-j", "--json", NULL};

    FOR_EACH_WORD(word, &program->command)
        if (text_is_one_of(word, queries) ||
            (program->kind == PROGRAM_FPMSYNCD && text_is_one_of(word, fpmsyncd_queries)))
            return false;
    return program->command.size && !(program->kind == PROGRAM_SWITCHAGENT &&
                                      has_agent_switch(program, 't', "check-config"));
}

static void consider(struct program *program, pid_t pid)
{
    char *status = NULL;
    size_t size = 0;

    if (!proc_is_running(pid) || proc_is_elsewhere(pid) || proc_read(pid, "status", &status, &size))
        return;
    const char *owner = status_field(status, "\nUid:\t");
    const char *pids = status_field(status, "\nNSpid:\t");
    long uid = *owner ? strtol(owner, NULL, 10) : -1;

    if (is_trusted(program, uid) && has_its_own_file(program, pid) &&
        words_of_process(pid, "cmdline", &program->command) == 0 && is_daemon(program)) {
        program->pid = pid;
        program->is_root = uid == 0;
        program->is_contained = pids[strcspn(pids, "\t\n")] == '\t';
        program->is_suspended = *status_field(status, "\nState:\t") == 'T';
    } else {
        words_clear(&program->command);
    }
    free(status);
}

static void forget(struct program *program, enum program_kind kind)
{
    words_clear(&program->command);
    json_decref(program->answer);
    *program = (struct program){.kind = kind, .name = names[kind]};
}

/* `first` is the start of `count` programs of consecutive kinds. */
static void scan(struct program *first, size_t count)
{
    DIR *directory = opendir("/proc");

    for (const struct dirent *entry; directory && (entry = readdir(directory));) {
        int64_t pid = 0;
        int kind = parse_int(entry->d_name, 1, INT_MAX, &pid) ? kind_of_process((pid_t)pid) : -1;
        int index = kind - (int)first->kind;

        if (index >= 0 && (size_t)index < count && !first[index].pid)
            consider(&first[index], (pid_t)pid);
    }
    if (directory)
        closedir(directory);
    for (struct program *program = first; program < first + count; program++)
        program->has_note = program_note_exists(program->name);
}

void program_refresh(struct program *program)
{
    forget(program, program->kind);
    scan(program, 1);
}

/* The set */

void programs_clear(struct programs *programs)
{
    FOR_EACH_PROGRAM(program, programs)
        forget(program, (enum program_kind)(program - programs->all));
}

size_t programs_count(const struct programs *programs)
{
    size_t count = 0;

    FOR_EACH_PROGRAM(program, programs)
        count += program_is_present(program);
    return count;
}

void programs_find_all(struct programs *programs)
{
    bool has_others = false;

    *programs = (struct programs){0};
    programs_clear(programs);
    scan(programs->all, PROGRAM_COUNT);
    FOR_EACH_PROGRAM(program, programs)
        has_others |= program->has_note || (program->pid && !program_is_of_frr(program));
    if (!has_others)
        programs_clear(programs);
}

int programs_find(struct programs *programs, const struct options *options)
{
    programs_find_all(programs);
    if (!options->programs && !*options->lags)
        return 0;
    FOR_EACH_PROGRAM(program, programs) {
        if (!options_name_program(options, (int)program->kind)) {
            forget(program, program->kind);
        } else if (!program_is_present(program)) {
            complain("no %s runs in this network namespace", program->name);
            programs_clear(programs);
            return -ESRCH;
        }
    }
    return 0;
}
