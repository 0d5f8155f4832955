/* Assertions, which are compiled only if CATENET_ASSERT is defined. One that fails calls the
 * function that CATENET_ASSERT_HOOK names, if it does, and then stops the program. */
#ifndef BASE_ASSERT_H
#define BASE_ASSERT_H

#ifdef CATENET_ASSERT_HOOK
extern void CATENET_ASSERT_HOOK(const char *file, int line, const char *condition);
#define ASSERTION_TELL(text) CATENET_ASSERT_HOOK(__FILE__, __LINE__, text)
#else
#define ASSERTION_TELL(text) ((void)0)
#endif

#if defined(__GNUC__) || defined(__clang__)
#define ASSERTION_STOP() __builtin_trap()
#else
#define ASSERTION_STOP() ((void)(*(volatile char *)0 = 0))
#endif

#ifdef CATENET_ASSERT
#define ASSERT(condition) ((condition) ? (void)0 : (ASSERTION_TELL(#condition), ASSERTION_STOP()))
#else
#define ASSERT(condition) ((void)sizeof(!(condition))) /* NOLINT(bugprone-sizeof-expression) */
#endif

#endif
