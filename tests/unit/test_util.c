/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "tests/unit/unit.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

#include "util/alloc.h"
#include "util/ctlrecord.h"
#include "util/cursor.h"
#include "util/file.h"
#include "util/hwaddr.h"
#include "util/json.h"
#include "util/log.h"
#include "util/notify.h"
#include "util/pidfile.h"
#include "util/proc.h"
#include "util/text.h"

TEST(reading_past_the_end_yields_zeros_and_says_so)
{
    const uint8_t bytes[] = {0x12, 0x34, 0x56};
    struct reader reader = {.next = bytes, .left = sizeof bytes};

    assert_int_equal(read_be16(&reader), 0x1234);
    assert_false(reader.overrun);
    assert_int_equal(read_be16(&reader), 0);
    assert_true(reader.overrun);
    assert_int_equal(read_u8(&reader), 0);
}

TEST(writing_past_the_end_is_dropped)
{
    uint8_t bytes[4] = {0};
    struct writer writer = {.next = bytes, .left = 3};

    write_be16(&writer, 0x1234);
    write_be16(&writer, 0x5678);
    assert_true(writer.overrun);
    assert_memory_equal(bytes, "\x12\x34\0\0", 4);
}

TEST(macs_parse_in_either_case_and_only_whole)
{
    const char *bad[] = {"",
                         "02:00:00:00:00",
                         "02:00:00:00:00:01:",
                         "02:00:00:00:00:011",
                         "02-00-00-00-00-01",
                         "02:00:00:00:00:01:02",
                         "0g:00:00:00:00:01"};
    struct mac mac;

    assert_true(mac_parse("2:AB:0:0:cd:1", &mac));
    assert_string_equal(mac_format(&mac).text, "02:ab:00:00:cd:01");
    for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
        assert_false(mac_parse(bad[i], &mac));
}

TEST(interface_names_are_safe_as_file_names)
{
    const char *bad[] = {"", ".", "..", "../x", "a b", "a:1", "team%d", "a\n", "0123456789abcdef"};

    assert_true(ifname_is_valid("eth0.5"));
    assert_true(ifname_is_valid("PortChannel0001"));
    for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
        assert_false(ifname_is_valid(bad[i]));
}

TEST(numbers_must_fill_the_text_and_fit)
{
    const char *bad[] = {"", "-", " 1", "1 ", "+1", "0x1", "11", "-6", "99999999999999999999"};
    int64_t value = 0;

    assert_true(parse_int("-5", -5, 10, &value));
    assert_int_equal(value, -5);
    for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
        assert_false(parse_int(bad[i], -5, 10, &value));
}

TEST(request_arguments_survive_adjacent_escapes)
{
    const struct ctl_request sent = {"PortConfigUpdate", {"eth0", "\\\n\n\\n"}};
    struct ctl_request got;
    char *record = ctl_request_format(&sent);

    assert_string_equal(record, "REQUEST\nPortConfigUpdate\neth0\n\\\\\\n\\n\\\\n\n");
    assert_int_equal(ctl_request_parse(record, &got), 0);
    assert_string_equal(got.method, sent.method);
    assert_string_equal(got.args[1], sent.args[1]);
    free(record);
}

TEST(bad_requests_are_told_apart)
{
    char no_request[] = "HELLO\nStateDump\n";
    char bad_escape[] = "REQUEST\nPortAdd\neth\\";
    struct ctl_request request;

    assert_int_equal(ctl_request_parse(no_request, &request), -EPROTO);
    assert_int_equal(ctl_request_parse(bad_escape, &request), -EINVAL);
}

TEST(json_nesting_is_bounded_but_brackets_in_strings_are_not_nesting)
{
    char brackets[JSON_MAX_NESTING + 1] = "";
    struct problem problem;

    memset(brackets, '[', JSON_MAX_NESTING);
    char *deep = xasprintf("{\"a\":%s", brackets);
    char *quoted = xasprintf("{\"a\":\"\\\"%s\"}", brackets);
    assert_null(json_parse_object(deep, strlen(deep), &problem));
    assert_string_equal(problem.text, "nested more than 32 levels deep");
    json_t *root = json_parse_object(quoted, strlen(quoted), &problem);
    assert_non_null(root);
    json_decref(root);
    free(deep);
    free(quoted);
}

TEST(files_are_private_bounded_and_stay_in_their_directory)
{
    char directory[] = "/tmp/test-util-XXXXXX";
    struct stat status;
    char *data = NULL;
    size_t size = 0;

    assert_non_null(mkdtemp(directory));
    assert_int_equal(chdir(directory), 0);
    assert_int_equal(file_replace(".", "file", "hello", 5, true), 0);
    assert_int_equal(stat("file", &status), 0);
    assert_int_equal(status.st_mode & 0777, 0600);
    assert_int_equal(file_read(".", "file", 4, &data, &size), -EFBIG);
    assert_int_equal(file_read(".", "file", 5, &data, &size), 0);
    assert_string_equal(data, "hello");
    free(data);

    assert_int_equal(symlink("file", "link"), 0);
    assert_int_equal(mkfifo("pipe", 0600), 0);
    assert_int_equal(file_read(".", "link", 5, &data, &size), -ELOOP);
    assert_int_equal(file_read(".", "pipe", 5, &data, &size), -EINVAL);
    assert_int_equal(file_replace(".", "../x", "", 0, false), -EINVAL);
    assert_int_equal(file_remove(".", "file") | file_remove(".", "link") | file_remove(".", "pipe"),
                     0);
    assert_int_equal(chdir("/") | rmdir(directory), 0);
}

TEST(a_zombie_is_not_alive)
{
    siginfo_t info;
    pid_t child = fork();

    if (child == 0)
        _exit(0);
    assert_int_equal(waitid(P_PID, (id_t)child, &info, WEXITED | WNOWAIT), 0);
    assert_false(proc_is_alive(child));
    assert_true(proc_is_alive(getpid()));
    waitpid(child, NULL, 0);
}

TEST(limited_messages_stop_at_five_a_minute)
{
    struct log_limit limit = {0};

    log_set_output(LOG_TO_NOWHERE);
    for (int i = 0; i < 100; i++)
        log_limited(&limit, i, "noise");
    assert_int_equal(limit.suppressed, 95);
    log_limited(&limit, SECONDS(60), "noise");
    assert_int_equal(limit.suppressed, 0);
}

TEST(readiness_is_told_once_and_a_bad_address_is_survived)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    socklen_t size = sizeof address;
    char text[200] = "";
    int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK, 0);

    /* Given no name, the kernel picks an abstract one. */
    assert_int_equal(bind(fd, (struct sockaddr *)&address, sizeof address.sun_family), 0);
    assert_int_equal(getsockname(fd, (struct sockaddr *)&address, &size), 0);
    address.sun_path[0] = '@';
    setenv("NOTIFY_SOCKET", address.sun_path, 1);
    notify_ready();
    notify_ready();
    assert_true(recv(fd, text, sizeof text - 1, 0) > 0);
    assert_string_equal(text, "READY=1");
    assert_int_equal(recv(fd, text, sizeof text - 1, 0), -1);
    close(fd);

    log_set_output(LOG_TO_NOWHERE);
    setenv("NOTIFY_SOCKET", memset(text, '@', sizeof text - 1), 1);
    notify_ready();
    assert_null(getenv("NOTIFY_SOCKET"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reading_past_the_end_yields_zeros_and_says_so),
        cmocka_unit_test(writing_past_the_end_is_dropped),
        cmocka_unit_test(macs_parse_in_either_case_and_only_whole),
        cmocka_unit_test(interface_names_are_safe_as_file_names),
        cmocka_unit_test(numbers_must_fill_the_text_and_fit),
        cmocka_unit_test(request_arguments_survive_adjacent_escapes),
        cmocka_unit_test(bad_requests_are_told_apart),
        cmocka_unit_test(json_nesting_is_bounded_but_brackets_in_strings_are_not_nesting),
        cmocka_unit_test(files_are_private_bounded_and_stay_in_their_directory),
        cmocka_unit_test(a_zombie_is_not_alive),
        cmocka_unit_test(limited_messages_stop_at_five_a_minute),
        cmocka_unit_test(readiness_is_told_once_and_a_bad_address_is_survived),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
