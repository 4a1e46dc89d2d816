/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "tests/unit/unit.h"

#include <string.h>

#include "switchagent/interfaces/config.h"

/* Apostrophes stand for quotation marks. */
static struct interface_config *parse(const char *text, struct problem *problem)
{
    char json[512];

    copy_text(json, sizeof json, text);
    for (char *quote = json; (quote = strchr(quote, '\''));)
        *quote = '"';
    json_t *root = json_parse_object(json, strlen(json), problem);
    assert_non_null(root);
    struct interface_config *config = interface_config_parse(root, problem);
    json_decref(root);
    return config;
}

TEST(ports_and_vrfs_are_read_and_other_keys_ignored)
{
    struct problem problem;
    struct interface_config *config =
        parse("{'clients': 7, 'vrfs': {'red': {'table': 10}}, 'ports': {'Ethernet4': {},"
              " 'Ethernet0': {'admin_state': 'down', 'mtu': 9100, 'vrf': 'red',"
              "               'addresses': ['10.0.0.1/31', '2001:DB8::1/64']}}}",
              &problem);

    assert_non_null(config);
    const struct port_config *port = strmap_get(&config->ports, "Ethernet0");
    assert_int_equal(port->admin, ADMIN_DOWN);
    assert_int_equal(port->mtu, 9100);
    assert_string_equal(port->vrf, "red");
    assert_int_equal(port->addresses.count, 2);
    assert_non_null(strmap_get(&port->addresses, "2001:db8::1/64"));
    assert_int_equal(interface_config_port(config, "Ethernet4")->admin, ADMIN_UNSPECIFIED);
    assert_int_equal(interface_config_vrf(config, "red")->table, 10);
    interface_config_free(config);
}

TEST(no_file_is_an_empty_configuration)
{
    struct problem problem;
    struct interface_config *config = interface_config_parse(NULL, &problem);

    assert_int_equal(config->ports.count + config->vrfs.count, 0);
    interface_config_free(config);
}

TEST(a_refusal_names_the_key_and_the_cause)
{
    static const char *const cases[][2] = {
        {"{'ports': []}", "ports: must be an object"},
        {"{'ports': {'a/b': {}}}", "ports.a/b: a name has"},
        {"{'ports': {'e0': 1}}", "ports.e0: must be an object"},
        {"{'ports': {'e0': {'speed': 1}}}", "ports.e0.speed: unknown key"},
        {"{'ports': {'e0': {'admin_state': true}}}", "ports.e0.admin_state: must be"},
        {"{'ports': {'e0': {'mtu': 67}}}", "ports.e0.mtu: must be"},
        {"{'ports': {'e0': {'mtu': '9100'}}}", "ports.e0.mtu: must be"},
        {"{'ports': {'e0': {'vrf': 'red'}}}", "ports.e0.vrf: must name"},
        {"{'ports': {'e0': {'addresses': '10.0.0.1'}}}", "addresses: must be a list"},
        {"{'ports': {'e0': {'addresses': [1]}}}", "addresses: must hold strings"},
        {"{'ports': {'e0': {'addresses': ['224.0.0.1/4']}}}", "is not a unicast"},
        {"{'ports': {'e0': {'addresses': ['fc00::1/64', 'FC00::1/96']}}}", "is listed twice"},
        {"{'ports': {'e0': {'mtu': 576, 'addresses': ['fc00::1/64']}}}", "at least 1280"},
        {"{'vrfs': {'red': {}}}", "vrfs.red.table: must be"},
        {"{'vrfs': {'red': {'table': 254}}}", "the kernel's own"},
        {"{'vrfs': {'red': {'table': 9}, 'blue': {'table': 9}}}", "red has table 9 too"},
        {"{'vrfs': {'red': {'table': 9}}, 'ports': {'red': {'vrf': 'red'}}}", "cannot be in a VRF"},
    };

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        struct problem problem;

        assert_null(parse(cases[i][0], &problem));
        if (!strstr(problem.text, cases[i][1]))
            fail_msg("%s gave: %s", cases[i][0], problem.text);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ports_and_vrfs_are_read_and_other_keys_ignored),
        cmocka_unit_test(no_file_is_an_empty_configuration),
        cmocka_unit_test(a_refusal_names_the_key_and_the_cause),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
