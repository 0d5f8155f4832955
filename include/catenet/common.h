/* Handles, time, errors, and the conventions that hold for the whole API.
 *
 * Structs that begin with `size` only ever grow at the end. Zero one, set `size` to its sizeof, and
 * fill in what you need: zero in any field means the default, and so does NULL in place of a struct
 * of options. A `size` of zero stands for the struct as the first release had it. A field that the
 * library is too old to know must be zero, or the call fails with CN_ERR_UNSUPPORTED. A field
 * named `reserved` must be zero too. Where the library fills such a struct in, it leaves `size` as
 * it is and zeroes the fields that it does not know. One that it points you at has a `size`
 * of zero, unless a contract says otherwise, so that your copy of it is safe to pass back.
 *
 * cn_event, cn_packet, cn_sender, cn_delivery, cn_loss, cn_trace and cn_early_message come from the
 * library, and may also grow at the end. Every other struct is fixed. Any enum may gain values. One
 * that ends in _MAX_ENUM is never used: it fixes the type's width, and in C++ its range.
 *
 * Pointers must not be NULL unless a contract says so. The library keeps no pointer to an argument
 * unless a contract says so. A call that fails gives no handle. A `context` is yours: the library
 * only hands it back, and it is NULL until you set it. Names and texts that the library returns
 * last for ever.
 *
 * A stack and all that belongs to it are for one thread at a time, and so is a path or a simulator.
 * Different ones share nothing. */
#ifndef CATENET_COMMON_H
#define CATENET_COMMON_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
#define CN_LINKAGE extern "C"
#else
#define CN_LINKAGE extern
#endif

#if defined(CN_WHOLE_PROGRAM) && !defined(__clang__) /* set by the library's own build */
#define CN_API CN_LINKAGE __attribute__((visibility("default"), externally_visible))
#elif defined(__GNUC__) && !defined(_WIN32)
#define CN_API CN_LINKAGE __attribute__((visibility("default")))
#else
#define CN_API CN_LINKAGE
#endif

#define CN_VERSION "1.0.0"
#define CN_VERSION_NUMBER 10000 /* major * 10000 + minor * 100 + patch, for #if */

/* The version of the library in use, which may be later than CN_VERSION. */
CN_API const char *cn_version(void);

typedef struct cn_stack cn_stack;
typedef struct cn_interface cn_interface;
typedef struct cn_buffer cn_buffer;
typedef struct cn_listener cn_listener;
typedef struct cn_tcp cn_tcp;
typedef struct cn_udp cn_udp;
typedef struct cn_early cn_early;
typedef struct cn_early_net cn_early_net;
typedef struct cn_early_tcp cn_early_tcp;

/* Microseconds on a clock of the caller's choice. To a stack, a time earlier than one given before
 * counts as that one, and so does CN_NEVER. A call that is given no time acts at the latest one. */
typedef uint64_t cn_time;

#define CN_MILLISECOND UINT64_C(1000)
#define CN_SECOND UINT64_C(1000000)
#define CN_NEVER UINT64_MAX

/* Errors are negative, so a call that returns a count returns either that or one of these. */
enum cn_error {
    CN_OK = 0,
    CN_ERR_AGAIN = -1,       /* not now; an event will say when, but for cn_udp_send */
    CN_ERR_END = -2,         /* the peer has closed, and all that it sent has been read */
    CN_ERR_INVALID = -3,     /* a bad argument */
    CN_ERR_UNSUPPORTED = -4, /* a field or flag that this build does not know */
    CN_ERR_NO_MEMORY = -5,   /* the budget is spent, or the allocator failed */
    CN_ERR_STATE = -6,       /* the call makes no sense in the connection's state */
    CN_ERR_IN_USE = -7,      /* the address, port or route is taken */
    CN_ERR_NO_ADDRESS = -8,  /* the stack does not have that address, or any that would do */
    CN_ERR_NO_ROUTE = -9,    /* no route leads there */
    CN_ERR_TOO_BIG = -10,    /* for IP, or for the path */
    CN_ERR_CLOSING = -11,    /* sending after our own close */
    CN_ERR_ABORTED = -12,    /* by our own side */
    CN_ERR_REFUSED = -13,    /* nothing listens there */
    CN_ERR_RESET = -14,      /* by the peer */
    CN_ERR_TIMED_OUT = -15,  /* the peer has not answered */
    /* These six are "the ICMP errors". */
    CN_ERR_NET_UNREACHABLE = -16,
    CN_ERR_HOST_UNREACHABLE = -17,
    CN_ERR_PROTOCOL_UNREACHABLE = -18,
    CN_ERR_PROHIBITED = -19,
    CN_ERR_TIME_EXCEEDED = -20,
    CN_ERR_PARAMETER_PROBLEM = -21,
    CN_ERR_MAX_ENUM = INT32_MAX
};

/* A short phrase for any value; never NULL. */
CN_API const char *cn_error_text(enum cn_error error);

/* Bytes to be read in place. The call that gives them says for how long. */
struct cn_slice {
    const void *data;
    size_t length;
};

#endif
