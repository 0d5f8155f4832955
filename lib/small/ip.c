/* In place of the files of lib/ip that the small profile leaves out. */
#include "ip/account.h"
#include "ip/forward.h"
#include "ip/reassembly.h"

/* forward.c and account.c: CN_INTERFACE_FORWARD is refused. */

void ip_forward(struct datagram *datagram, enum cn_checksum checksum)
{
}

void forward_report_unreachable(struct ip_layer *ip, const struct outgoing *out)
{
}

void account_forget_interface(const cn_interface *iface)
{
}

/* reassembly.c: ip/input.c drops fragments. */

void reassembly_init(struct ip_layer *ip)
{
}

struct cn_buffer *reassembly_add(const struct datagram *fragment)
{
    return NULL;
}

void reassembly_forget_interface(const cn_interface *iface)
{
}
