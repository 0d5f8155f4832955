/* What an embedder supplies as CATENET_ASSERT_HOOK. */
#include <stdio.h>

void assertion_failed(const char *file, int line, const char *condition);

void assertion_failed(const char *file, int line, const char *condition)
{
    (void)fprintf(stderr, "%s:%d: assertion failed: %s\n", file, line, condition);
}
