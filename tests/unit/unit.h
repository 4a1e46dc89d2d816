/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* CMocka, with the headers that it needs before it. */
#ifndef TESTS_UNIT_UNIT_H
#define TESTS_UNIT_UNIT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

/* Defines a test that has no use for CMocka's state argument. */
#define TEST(name) static void name(void **state __attribute__((unused)))

#endif
