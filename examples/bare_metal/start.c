/* What a vendor's start-up code and C library would give: the vector table, and the four functions
 * that catenet imports. QEMU loads the program into zeroed RAM, so there is nothing to copy. */
#include <stddef.h>
#include <stdint.h>

int main(void);
void *memcpy(void *to, const void *from, size_t length);
void *memmove(void *to, const void *from, size_t length);
void *memset(void *to, int value, size_t length);
int memcmp(const void *a, const void *b, size_t length);

static uint64_t call_stack[512];

__attribute__((section(".vectors"), used)) static const struct {
    void *stack_top;
    int (*reset)(void);
} vectors = {call_stack + sizeof call_stack / sizeof *call_stack, main};

void *memmove(void *to, const void *from, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        size_t at = (uintptr_t)to < (uintptr_t)from ? i : length - 1 - i;
        ((uint8_t *)to)[at] = ((const uint8_t *)from)[at];
    }
    return to;
}

void *memcpy(void *to, const void *from, size_t length)
{
    return memmove(to, from, length);
}

void *memset(void *to, int value, size_t length)
{
    while (length--)
        ((uint8_t *)to)[length] = (uint8_t)value;
    return to;
}

int memcmp(const void *a, const void *b, size_t length)
{
    int difference = 0;
    for (size_t i = 0; i < length && !difference; i++)
        difference = ((const uint8_t *)a)[i] - ((const uint8_t *)b)[i];
    return difference;
}
