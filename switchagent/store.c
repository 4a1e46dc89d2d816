/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "switchagent/store.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "util/alloc.h"
#include "util/log.h"

enum {
    FORMAT = 1
};

/* EXCLUSIVE keeps the journal open between writes, so a write costs no change to the directory. */
#define SETTINGS                                                                                   \
    "PRAGMA page_size = 16384; PRAGMA auto_vacuum = FULL; PRAGMA locking_mode = EXCLUSIVE;"        \
    "PRAGMA journal_mode = TRUNCATE; PRAGMA synchronous = FULL; PRAGMA secure_delete = OFF;"

#define NEW_TABLES                                                                                 \
    "DROP TABLE IF EXISTS blocks; DROP TABLE IF EXISTS head; PRAGMA user_version = 1;"             \
    "CREATE TABLE blocks (number INTEGER PRIMARY KEY, bytes BLOB NOT NULL);"                       \
    "CREATE TABLE head (checksum INTEGER NOT NULL); INSERT INTO head VALUES (0);"

struct store {
    int directory; /* Holds the lock. */
    char *path;
    sqlite3 *db;
    sqlite3_stmt *reading;
    bool is_sound;
    uint32_t checksum;         /* Of what is on the disk. */
    uint32_t pending_checksum; /* With what this transaction has added. */
};

int store_open(const char *directory, struct store **result, struct problem *problem)
{
    int fd = mkdir(directory, 0700) < 0 && errno != EEXIST
                 ? -1
                 : open(directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);

    if (fd < 0)
        return problem_set(problem, -errno, "cannot use the state directory %s: %s", directory,
                           strerror(errno));
    if (flock(fd, LOCK_EX | LOCK_NB) < 0 && errno == EWOULDBLOCK) {
        close(fd);
        return problem_set(problem, -EBUSY, "another switchagent is using %s", directory);
    }
    struct store *store = xcalloc(1, sizeof *store);

    store->directory = fd;
    /* SQLite would take a name that starts with "file:" for a URI. */
    store->path = xasprintf("%s%s/" STORE_FILE, *directory == '/' ? "" : "./", directory);
    *result = store;
    return 0;
}

static void disconnect(struct store *store)
{
    sqlite3_finalize(store->reading);
    sqlite3_close(store->db);
    store->reading = NULL;
    store->db = NULL;
    store->is_sound = false;
}

void store_close(struct store *store)
{
    if (!store)
        return;
    disconnect(store);
    close(store->directory);
    free(store->path);
    free(store);
}

static int run(const struct store *store, const char *sql)
{
    return sqlite3_exec(store->db, sql, NULL, NULL, NULL);
}

static int connect_to_file(struct store *store, int flags)
{
    int code = sqlite3_open_v2(store->path, &store->db, SQLITE_OPEN_READWRITE | flags, NULL);

    return code ? code : run(store, SETTINGS);
}

static int describe(const struct store *store, int code, struct problem *problem)
{
    int cause =
        code == SQLITE_IOERR || code == SQLITE_CANTOPEN ? sqlite3_system_errno(store->db) : 0;

    return problem_set(problem, -EIO, "%s: %s", store->path,
                       cause ? strerror(cause) : sqlite3_errmsg(store->db));
}

static uint32_t add_to_checksum(uint32_t checksum, const void *block, size_t size)
{
    const uint8_t length[] = {(uint8_t)(size >> 24), (uint8_t)(size >> 16), (uint8_t)(size >> 8),
                              (uint8_t)size};
    uLong sum = crc32_z(checksum, length, sizeof length);

    return (uint32_t)(size ? crc32_z(sum, block, size) : sum);
}

/* Reading */

/* Gives -1 if there is no row. */
static int read_number(const struct store *store, const char *sql, int64_t *number)
{
    sqlite3_stmt *query = NULL;
    int code = sqlite3_prepare_v2(store->db, sql, -1, &query, NULL);

    *number = !code && sqlite3_step(query) == SQLITE_ROW ? sqlite3_column_int64(query, 0) : -1;
    return code ? code : sqlite3_finalize(query);
}

static int start_reading(struct store *store, struct problem *problem)
{
    int64_t format = 0;

    if (faccessat(store->directory, STORE_FILE, F_OK, 0) < 0 && errno == ENOENT)
        return -ENOENT;
    int code = connect_to_file(store, 0);

    if (!code)
        code = read_number(store, "PRAGMA user_version", &format);
    if (!code && format == 0)
        return -ENOENT; /* The first write did not finish. */
    if (!code && format != FORMAT)
        return problem_set(problem, -EPROTONOSUPPORT,
                           "%s has format %" PRId64 ", and this version reads format %d",
                           store->path, format, FORMAT);
    if (!code)
        code = sqlite3_prepare_v2(store->db, "SELECT bytes FROM blocks ORDER BY number", -1,
                                  &store->reading, NULL);
    return code ? describe(store, code, problem) : 0;
}

static int end_reading(struct store *store, struct problem *problem)
{
    int64_t checksum = 0;

    sqlite3_finalize(store->reading);
    store->reading = NULL;

    int code = read_number(store, "SELECT checksum FROM head", &checksum);
    if (code)
        return describe(store, code, problem);
    if (checksum != store->checksum)
        return problem_set(problem, -EBADMSG, "%s: the checksum is wrong", store->path);
    store->is_sound = true;
    return 0;
}

int store_read(struct store *store, const void **block, size_t *size, struct problem *problem)
{
    int error = store->reading ? 0 : start_reading(store, problem);

    if (error)
        return error;
    int code = sqlite3_step(store->reading);

    if (code == SQLITE_DONE)
        return end_reading(store, problem);
    if (code != SQLITE_ROW)
        return describe(store, code, problem);
    *block = sqlite3_column_blob(store->reading, 0);
    *size = (size_t)sqlite3_column_bytes(store->reading, 0);
    store->checksum = add_to_checksum(store->checksum, *block, *size);
    return 1;
}

void store_set_aside(struct store *store)
{
    disconnect(store);
    (void)unlinkat(store->directory, STORE_FILE "-journal", 0);
    if (renameat(store->directory, STORE_FILE, store->directory, STORE_FILE ".bad") == 0)
        log_warning("%s is set aside as " STORE_FILE ".bad", store->path);
}

/* Writing */

/* SQLite would go on writing to a file that someone has removed or replaced. */
bool store_is_sound(const struct store *store)
{
    int has_moved = 0;

    if (store->is_sound)
        sqlite3_file_control(store->db, "main", SQLITE_FCNTL_HAS_MOVED, &has_moved);
    return store->is_sound && !has_moved;
}

static int check_write(struct store *store, int code, struct problem *problem)
{
    if (!code)
        return 0;
    int error = describe(store, code, problem);

    (void)run(store, "ROLLBACK");
    if (code == SQLITE_CORRUPT || code == SQLITE_NOTADB)
        store_set_aside(store);
    else if (code != SQLITE_FULL)
        disconnect(store); /* What the disk holds is uncertain, so the next write replaces it. */
    return error;
}

int store_begin(struct store *store, bool replaces_all, struct problem *problem)
{
    int code = 0;

    if (replaces_all && !store_is_sound(store)) {
        disconnect(store);
        code = connect_to_file(store, SQLITE_OPEN_CREATE);
    }
    if (!code)
        code = run(store, replaces_all ? "BEGIN;" NEW_TABLES : "BEGIN");
    store->pending_checksum = replaces_all ? 0 : store->checksum;
    return check_write(store, code, problem);
}

int store_add(struct store *store, const void *block, size_t size, struct problem *problem)
{
    sqlite3_stmt *insert = NULL;
    int code =
        sqlite3_prepare_v2(store->db, "INSERT INTO blocks (bytes) VALUES (?)", -1, &insert, NULL);

    if (!code) {
        sqlite3_bind_blob64(insert, 1, block, size, SQLITE_STATIC);
        sqlite3_step(insert);
        code = sqlite3_finalize(insert);
    }
    store->pending_checksum = add_to_checksum(store->pending_checksum, block, size);
    return check_write(store, code, problem);
}

int store_commit(struct store *store, struct problem *problem)
{
    char sql[64];

    (void)snprintf(sql, sizeof sql, "UPDATE head SET checksum = %" PRIu32 "; COMMIT",
                   store->pending_checksum);
    int error = check_write(store, run(store, sql), problem);

    if (!error) {
        store->checksum = store->pending_checksum;
        store->is_sound = true;
    }
    return error;
}
