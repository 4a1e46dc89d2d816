/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamwarm/reboot_note.h"

#include <string.h>
#include <sys/stat.h>

#include "teamwarm/sonic/batch_json.h"
#include "teamwarm/system/note.h"
#include "util/file.h"

#define DIRECTORY "/var/lib/teamd"

/* It is too long for an interface, so it cannot be the name of a LAG's file. */
#define NAME "teamwarm-reboot.json"

void reboot_note_read(struct reboot_note *note)
{
    char boot_id[BOOT_ID_SIZE];
    const char *name = NULL;
    json_t *members = NULL;
    json_t *json = NULL;

    *note = (struct reboot_note){0};
    if (note_read(DIRECTORY, NAME, &json))
        return;
    clock_boot_id(boot_id);
    *note = (struct reboot_note){
        .exists = true,
        .rebooted = strcmp(json_string_at(json, "boot_id", ""), boot_id) != 0,
        .kernel_loaded = json_bool_at(json, "loaded", false),
        .redis_saved = json_bool_at(json, "saved", false),
        .frozen = json_bool_at(json, "frozen", false),
        .lists_programs = json_at(json, "programs"),
        .programs = words_from_json(json_at(json, "programs")),
        .undo = batch_from_json(json_at(json, "undo")),
    };
    json_object_foreach(json_at(json, "lags"), name, members)
        if (ifname_is_valid(name))
            expectation_add(&note->lags, name)->members = words_from_json(members);
    json_decref(json);
}

int reboot_note_write(struct reboot_note *note)
{
    char boot_id[BOOT_ID_SIZE];
    json_t *lags = json_object();

    clock_boot_id(boot_id);
    for (size_t i = 0; i < note->lags.count; i++)
        json_object_set_new_nocheck(lags, note->lags.lags[i].name,
                                    words_to_json(&note->lags.lags[i].members));
    note->exists = true;
    mkdir(DIRECTORY, 0755);
    return note_write(DIRECTORY, NAME,
                      json_pack("{s:s, s:b, s:b, s:b, s:o*, s:o, s:o}",                       //
                                "boot_id", boot_id,                                           //
                                "loaded", note->kernel_loaded,                                //
                                "frozen", note->frozen,                                       //
                                "saved", note->redis_saved,                                   //
                                "undo", note->undo.count ? batch_to_json(&note->undo) : NULL, //
                                "lags", lags,                                                 //
                                "programs", words_to_json(&note->programs)),
                      true);
}

void reboot_note_remove(void)
{
    file_remove(DIRECTORY, NAME);
}

void reboot_note_clear(struct reboot_note *note)
{
    sonicdb_batch_clear(&note->undo);
    expectation_clear(&note->lags);
    words_clear(&note->programs);
    *note = (struct reboot_note){0};
}
