/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What teammgrd makes of a PORTCHANNEL entry, and where both daemons look for Redis. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "sonicdb/layout.h"
#include "teammgrd/settings.h"
#include "tests/unit/unit.h"
#include "util/log.h"
#include "util/managed.h"

static struct lag_settings updated(struct lag_settings settings, const char *lag, const char *field,
                                   const char *value)
{
    struct fields entry = {0};

    fields_set(&entry, field, value);
    lag_settings_update(&settings, lag, &entry);
    fields_clear(&entry);
    return settings;
}

static struct lag_settings parsed(const char *lag, const char *field, const char *value)
{
    return updated(lag_settings_default(), lag, field, value);
}

TEST(any_device_name_that_the_databases_can_hold_is_a_lag_name)
{
    static const char *const good[] = {"PortChannel0", "PortChannel9999", "PC7", "x", "lag.1"};
    static const char *const bad[] = {
        "",    "PortChannel12345", "PortChannel1 ", "a/x", "..", "a:b",
        "a|b", "PortChannel1\n",   "a\xff",         "a%d"};

    for (size_t i = 0; i < ARRAY_SIZE(good); i++)
        assert_true(lag_name_is_valid(good[i]));
    for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
        assert_false(lag_name_is_valid(bad[i]));
}

TEST(only_sonics_names_and_marked_devices_are_taken_for_ours)
{
    static const char *const others[] = {"PortChannel",  "PortChannel12345", "PortChannel1.10",
                                         "portchannel1", "PortChannel-1",    "team0"};

    assert_true(is_managed_lag("PortChannel0", "uplink"));
    assert_true(is_managed_lag("PortChannel9999", ""));
    assert_true(is_managed_lag("PC7", MANAGED_ALIAS));
    for (size_t i = 0; i < ARRAY_SIZE(others); i++)
        assert_false(is_managed_lag(others[i], ""));
}

TEST(the_automatic_key_follows_the_name)
{
    assert_int_equal(parsed("PortChannel1", "lacp_key", "auto").lacp_key, 11);
    assert_int_equal(parsed("PortChannel0001", "lacp_key", "auto").lacp_key, 10001);
    assert_int_equal(parsed("PortChannel9999", "lacp_key", "auto").lacp_key, 19999);
    assert_int_equal(parsed("po7-2", "lacp_key", "auto").lacp_key, 17);
    assert_int_equal(parsed("999999999999999", "lacp_key", "auto").lacp_key,
                     1999999999999999 % 65536);
    assert_int_equal(parsed("PortChannel1", "lacp_key", "").lacp_key, 0);
    assert_int_equal(parsed("PortChannel1", "lacp_key", "65535").lacp_key, 65535);
}

TEST(each_field_has_its_range)
{
    static const struct {
        const char *field;
        enum setting setting;
        const char *good[3];
        const char *bad[4];
    } cases[] = {
        {"admin_status", SETTING_ADMIN_STATUS, {"up", "down"}, {"UP", ""}},
        {"mtu", SETTING_MTU, {"68", "9216"}, {"67", "9217", "1500x", "99999999999999999999"}},
        {"min_links", SETTING_MIN_LINKS, {"0", "1024"}, {"-1", "1025", "", "1,\"x\":2"}},
        {"fallback", SETTING_FALLBACK, {"true", "false", "False"}, {"1"}},
        {"fast_rate", SETTING_FAST_RATE, {"true", "false"}, {"fast"}},
        {"static", SETTING_STATIC, {"true", "false"}, {"yes"}},
        {"lacp_key", SETTING_LACP_KEY, {"auto", "1"}, {"65536", "-1", "Auto"}},
        {"tpid", SETTING_TPID, {"0x8100", "0x88A8"}, {"0x0800", ""}},
        {"learn_mode", SETTING_LEARN_MODE, {"drop", "notification"}, {"on"}},
        {"system_mac",
         SETTING_SYSTEM_MAC,
         {"None", "02:00:00:00:00:0A"},
         {"01:00:00:00:00:01", "00:00:00:00:00:00", "02:00"}},
    };

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        for (size_t j = 0; j < ARRAY_SIZE(cases[i].good) && cases[i].good[j]; j++)
            assert_int_equal(parsed("PortChannel1", cases[i].field, cases[i].good[j]).refused, 0);
        for (size_t j = 0; j < ARRAY_SIZE(cases[i].bad) && cases[i].bad[j]; j++) {
            struct lag_settings settings = parsed("PortChannel1", cases[i].field, cases[i].bad[j]);

            assert_int_equal(settings.refused, cases[i].setting);
            assert_int_equal(settings.known, SETTING_ALL & ~cases[i].setting);
        }
    }
}

TEST(a_bad_value_keeps_the_last_good_one_and_an_absent_one_is_the_default)
{
    struct lag_settings settings = parsed("PortChannel1", "mtu", "1500");

    settings = updated(settings, "PortChannel1", "mtu", "0");
    assert_int_equal(settings.mtu, 1500);
    assert_int_equal(settings.known, SETTING_ALL);
    settings = updated(settings, "PortChannel1", "NULL", "NULL");
    assert_int_equal(settings.mtu, 9100);
    assert_false(settings.admin_up);
    assert_false(parsed("PortChannel1", "fast_rate", "True").fast_rate);
}

static void assert_config(struct lag_settings settings, const char *runner)
{
    char *config = lag_settings_teamd_config(&settings, "PortChannel1", &(struct mac){{2, 0, 10}});
    char expected[256];

    (void)snprintf(expected, sizeof expected,
                   "{\"device\":\"PortChannel1\",\"hwaddr\":\"02:00:0a:00:00:00\",\"runner\":%s}",
                   runner);
    assert_string_equal(config, expected);
    free(config);
}

TEST(teamd_gets_sonics_configuration)
{
    assert_config((struct lag_settings){0}, "{\"active\":true,\"name\":\"lacp\"}");
    assert_config((struct lag_settings){.min_links = 2, .fallback = true, .fast_rate = true},
                  "{\"active\":true,\"name\":\"lacp\",\"min_ports\":2,\"fallback\":true,"
                  "\"fast_rate\":true}");
    assert_config((struct lag_settings){.is_static = true, .fast_rate = true},
                  "{\"name\":\"loadbalance\"}");
}

/* Loads a layout in which STATE_DB has the given description. */
static int load_layout(struct sonicdb_layout *layout, const char *state_db)
{
    int fd = memfd_create("layout", 0);
    char path[32];

    dprintf(fd,
            "{\"VERSION\": \"1.0\", \"INSTANCES\": {"
            "\"a\": {\"hostname\": \"127.0.0.1\", \"port\": 1, \"unix_socket_path\": \"/a\"},"
            "\"b\": {\"hostname\": \"127.0.0.1\", \"port\": 2}, \"c\": {}}, \"DATABASES\": {"
            "\"APPL_DB\": {\"id\": 1, \"separator\": \":\", \"instance\": \"a\"},"
            "\"CONFIG_DB\": {\"id\": 2, \"separator\": \"|\", \"instance\": \"a\"},"
            "\"STATE_DB\": %s}}",
            state_db);
    (void)snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
    int error = sonicdb_layout_load(layout, path);
    close(fd);
    return error;
}

TEST(databases_are_found_by_name)
{
    struct sonicdb_layout layout;

    assert_int_equal(load_layout(&layout, "{\"id\":9, \"separator\":\"|\", \"instance\":\"b\"}"),
                     0);
    assert_string_equal(layout.databases[SONICDB_APPL].socket, "/a");
    assert_int_equal(layout.databases[SONICDB_CONFIG].number, 2);
    assert_string_equal(layout.databases[SONICDB_STATE].socket, "");
    assert_int_equal(layout.databases[SONICDB_STATE].port, 2);
    assert_int_equal(layout.databases[SONICDB_STATE].number, 9);
}

TEST(a_malformed_layout_is_refused)
{
    static const char *const bad[] = {
        "",
        "null",
        "{\"id\":\"6\", \"separator\":\"|\", \"instance\":\"a\"}",
        "{\"id\":-1, \"separator\":\"|\", \"instance\":\"a\"}",
        "{\"id\":6, \"separator\":\"*\", \"instance\":\"a\"}",
        "{\"id\":6, \"separator\":\"\", \"instance\":\"a\"}",
        "{\"id\":6, \"separator\":\"|\", \"instance\":\"c\"}",
        "{\"id\":6, \"separator\":\"|\", \"instance\":\"d\"}",
    };
    struct sonicdb_layout layout;

    for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
        assert_int_equal(load_layout(&layout, bad[i]), -EINVAL);
    assert_int_equal(sonicdb_layout_load(&layout, "/nonexistent"), -EINVAL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_device_name_that_the_databases_can_hold_is_a_lag_name),
        cmocka_unit_test(only_sonics_names_and_marked_devices_are_taken_for_ours),
        cmocka_unit_test(the_automatic_key_follows_the_name),
        cmocka_unit_test(each_field_has_its_range),
        cmocka_unit_test(a_bad_value_keeps_the_last_good_one_and_an_absent_one_is_the_default),
        cmocka_unit_test(teamd_gets_sonics_configuration),
        cmocka_unit_test(databases_are_found_by_name),
        cmocka_unit_test(a_malformed_layout_is_refused),
    };

    log_set_output(LOG_TO_NOWHERE);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
