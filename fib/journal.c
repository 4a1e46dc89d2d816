/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "fib/journal.h"

#include <arpa/inet.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "fib/engine.h"
#include "util/alloc.h"
#include "util/cursor.h"

enum {
    BLOCK_SIZE = 256 << 10 /* Replaying one takes about 10 ms. */
};

enum record {
    RECORD_CLIENT = 'C',
    RECORD_VRF = 'V',
    RECORD_SET = 'S',
    RECORD_PUT = '+',
    RECORD_REMOVE = '-',
};

static size_t address_size(const struct destination *destination)
{
    return destination->family == FIB_MPLS ? sizeof(uint32_t) : (destination->length + 7U) / 8;
}

/* Writing */

static void add_u8(struct buffer *out, size_t value)
{
    *buffer_extend(out, 1) = (char)value;
}

static void add_be16(struct buffer *out, size_t value)
{
    add_u8(out, value >> 8);
    add_u8(out, value);
}

static void add_be32(struct buffer *out, size_t value)
{
    add_be16(out, value >> 16);
    add_be16(out, value);
}

static void add_counted(struct buffer *out, const void *bytes, size_t size)
{
    add_u8(out, size);
    buffer_add(out, bytes, size);
}

static void add_set(struct buffer *out, const struct path_list *list)
{
    add_u8(out, RECORD_SET);
    add_u8(out, list->type);
    add_u8(out, list->family);
    add_counted(out, list->vrf, strlen(list->vrf));
    add_be16(out, list->count);
    for (const struct path *path = list->paths; path < list->paths + list->count; path++) {
        add_counted(out, path->link, strlen(path->link));
        add_counted(out, path->gateway.bytes,
                    path->gateway.version ? ipaddr_size(&path->gateway) : 0);
        add_u8(out, path->onlink);
        add_be16(out, path->weight);
        add_u8(out, path->label_count);
        for (size_t i = 0; i < path->label_count; i++)
            add_be32(out, path->labels[i]);
    }
}

void journal_add(struct journal *journal, struct fib *fib, const struct fib_client *client,
                 const struct fib_key *key, struct path_set *set)
{
    const struct destination destination = destination_of(key);
    struct buffer *out = &journal->bytes;

    if (!journal->number)
        journal->number = ++fib->last_journal;
    if (journal->client != client) {
        journal->client = client;
        add_u8(out, RECORD_CLIENT);
        add_u8(out, client->protocol);
        add_u8(out, client->distance);
        add_counted(out, client->name, strlen(client->name));
    }
    if (strcmp(journal->vrf, key->vrf) != 0) {
        memcpy(journal->vrf, key->vrf, sizeof journal->vrf);
        add_u8(out, RECORD_VRF);
        add_counted(out, key->vrf, strlen(key->vrf));
    }
    if (set && set->journal != journal->number) {
        set->journal = journal->number;
        set->number = journal->set_count++;
        add_set(out, &set->list);
    }
    add_u8(out, set ? RECORD_PUT : RECORD_REMOVE);
    buffer_add(out, &destination, offsetof(struct destination, bytes) + address_size(&destination));
    if (set)
        add_be16(out, set->number);
}

bool journal_is_full(const struct journal *journal)
{
    return journal->bytes.size >= BLOCK_SIZE || journal->set_count == UINT16_MAX;
}

void journal_clear(struct journal *journal)
{
    buffer_clear(&journal->bytes);
    *journal = (struct journal){0};
}

/* Replaying */

struct replay {
    struct fib *fib;
    struct reader in;
    const struct fib_client *client;
    char vrf[IFNAME_SIZE];
    struct buffer sets; /* References. */
    struct path paths[FIB_MAX_PATHS];
};

static bool read_name(struct reader *in, char *name, size_t room)
{
    size_t size = read_u8(in);

    if (size >= room)
        return false;
    memset(name, 0, room);
    read_bytes(in, name, size);
    return strlen(name) == size;
}

static bool read_client(struct replay *replay)
{
    uint8_t protocol = read_u8(&replay->in);
    uint8_t distance = read_u8(&replay->in);
    char name[CLIENT_NAME_SIZE];

    if (!read_name(&replay->in, name, sizeof name) || !client_name_is_valid(name))
        return false;
    /* The agent reuses a custom number only after its former client has lost all routes. */
    if (protocol >= FIB_PROTOCOL_FIRST_CUSTOM && protocol <= FIB_PROTOCOL_LAST) {
        struct fib_client *same_name = fib_client_find(replay->fib, name);

        if (same_name && same_name->protocol >= FIB_PROTOCOL_FIRST_CUSTOM && !same_name->routes)
            fib_client_remove(same_name);
        if (!client_of(replay->fib, protocol)->routes)
            fib_client_remove(client_of(replay->fib, protocol));
    }
    replay->client = fib_client_declare(replay->fib, name, protocol, distance);
    return replay->client;
}

static bool read_path(struct reader *in, struct path *path)
{
    *path = (struct path){0};
    if (!read_name(in, path->link, sizeof path->link))
        return false;
    const struct reader gateway = read_slice(in, read_u8(in));

    path->gateway = ipaddr_from_bytes(gateway.next, gateway.left);
    path->onlink = read_u8(in);
    path->weight = read_be16(in);
    path->label_count = read_u8(in);
    for (size_t i = 0; i < MIN(path->label_count, MAX_LABELS); i++) {
        read_bytes(in, &path->labels[i], sizeof *path->labels);
        path->labels[i] = ntohl(path->labels[i]);
    }
    return true;
}

static bool read_set(struct replay *replay)
{
    struct path_list list = {.paths = replay->paths};
    struct problem problem;

    list.type = read_u8(&replay->in);
    list.family = read_u8(&replay->in);
    if (!read_name(&replay->in, list.vrf, sizeof list.vrf))
        return false;
    list.count = read_be16(&replay->in);
    if (list.count > FIB_MAX_PATHS || list.family < FIB_IPV4 || list.family > FIB_MPLS)
        return false;
    for (size_t i = 0; i < list.count; i++)
        if (!read_path(&replay->in, &list.paths[i]))
            return false;
    if (path_list_check(&list, &problem))
        return false;
    struct path_set *set = path_set_intern(replay->fib, &list);

    buffer_add(&replay->sets, &set, sizeof(struct path_set *));
    return true;
}

static bool read_destination(struct reader *in, struct destination *destination)
{
    static const uint8_t longest[] = {[FIB_IPV4] = 32, [FIB_IPV6] = 128, [FIB_MPLS] = 0};

    destination->family = read_u8(in);
    destination->length = read_u8(in);
    if (destination->family < FIB_IPV4 || destination->family > FIB_MPLS ||
        destination->length > longest[destination->family])
        return false;
    read_bytes(in, destination->bytes, address_size(destination));
    if (destination->length % 8)
        destination->bytes[destination->length / 8] &= 0xff00 >> destination->length % 8;
    return true;
}

static bool read_change(struct replay *replay, bool has_set)
{
    struct destination destination = {0};
    struct path_set *set = NULL;

    if (!replay->client || !read_destination(&replay->in, &destination))
        return false;
    if (has_set) {
        size_t number = read_be16(&replay->in);

        if (number >= replay->sets.size / sizeof(struct path_set *))
            return false;
        set = ((struct path_set **)replay->sets.data)[number];
    }
    if (replay->in.overrun || (set && set->list.family != destination.family))
        return false;
    struct vrf *vrf = table_vrf(replay->fib, replay->vrf);

    entry_put(replay->fib, table_entry(replay->fib, vrf, &destination), replay->client->protocol,
              set);
    return true;
}

static bool read_record(struct replay *replay, size_t *count)
{
    uint8_t record = read_u8(&replay->in);

    switch (record) {
    case RECORD_CLIENT:
        return read_client(replay);
    case RECORD_VRF:
        return read_name(&replay->in, replay->vrf, sizeof replay->vrf);
    case RECORD_SET:
        return read_set(replay);
    case RECORD_PUT:
    case RECORD_REMOVE:
        ++*count;
        return read_change(replay, record == RECORD_PUT);
    default:
        return false;
    }
}

int journal_replay(struct fib *fib, const void *block, size_t size, size_t *count)
{
    struct replay *replay = xcalloc(1, sizeof *replay);
    bool is_sound = true;

    replay->fib = fib;
    replay->in = (struct reader){.next = block, .left = size};
    while (is_sound && replay->in.left)
        is_sound = read_record(replay, count) && !replay->in.overrun;
    for (size_t i = 0; i < replay->sets.size / sizeof(struct path_set *); i++)
        path_set_release(fib, ((struct path_set **)replay->sets.data)[i]);
    buffer_clear(&replay->sets);
    free(replay);
    return is_sound ? 0 : -EBADMSG;
}
