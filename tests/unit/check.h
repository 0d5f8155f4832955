/* cmocka, with the headers that it needs in front of it. */
#ifndef UNIT_CHECK_H
#define UNIT_CHECK_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#define TEST(name) static void name(__attribute__((unused)) void **state)
#define RUN(name) cmocka_unit_test(name)

/* The same tests are compiled for the small profile, which has only IPv4. FULL_PROFILE_ONLY goes
 * last in MAIN, around the tests of what that profile leaves out. */
#ifdef CATENET_SMALL
enum { IS_FULL_PROFILE = 0, FAMILIES = 1 };
#define FULL_PROFILE_ONLY(...)
#else
enum { IS_FULL_PROFILE = 1, FAMILIES = 2 };
#define FULL_PROFILE_ONLY(...) __VA_ARGS__
#endif

#define MAIN(...)                                                                                  \
    int main(void)                                                                                 \
    {                                                                                              \
        const struct CMUnitTest tests[] = {__VA_ARGS__};                                           \
        return cmocka_run_group_tests(tests, NULL, NULL);                                          \
    }

#define assert_ok(call) assert_int_equal((call), CN_OK)

#endif
