#include "base/sized.h"

#include "base/bytes.h"
#include "base/profile.h"
#include "base/util.h"

/* No struct will come near this: a larger size is an uninitialised one. */
enum { LARGEST_SIZE = 4096 };

/* 0 if it cannot be right. */
static size_t claimed_size(const void *theirs, size_t first_size)
{
    size_t size;
    memcpy(&size, theirs, sizeof size);
    if (size == 0)
        return first_size;
    return size >= first_size && size <= LARGEST_SIZE ? size : 0;
}

enum cn_error sized_read(void *ours, size_t our_size, const void *theirs, size_t first_size)
{
    memset(ours, 0, our_size);
    if (!theirs)
        return CN_OK;
    size_t size = claimed_size(theirs, first_size);
    if (!size)
        return CN_ERR_INVALID;
    for (size_t i = our_size; i < size; i++)
        if (((const uint8_t *)theirs)[i])
            return CN_ERR_UNSUPPORTED;
    if (FAVOURS_SPEED && likely(size == our_size)) /* a copy of a known size is inlined well */
        memcpy(ours, theirs, our_size);
    else
        memcpy(ours, theirs, min_size(size, our_size));
    return CN_OK;
}

enum cn_error sized_write(void *theirs, size_t first_size, const void *ours, size_t our_size)
{
    size_t size = claimed_size(theirs, first_size);
    if (!size)
        return CN_ERR_INVALID;
    uint8_t *fields = (uint8_t *)theirs + sizeof size;
    memset(fields, 0, size - sizeof size);
    memcpy(fields, (const uint8_t *)ours + sizeof size, min_size(size, our_size) - sizeof size);
    return CN_OK;
}
