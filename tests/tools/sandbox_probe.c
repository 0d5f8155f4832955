/* Enters the gateway's sandbox, and says which sockets it can still make, and how. */
#include "os/socket.h"
#include "sandbox/sandbox.h"

#include <linux/net.h>
#include <stdio.h>
#include <sys/syscall.h>
#include <unistd.h>

static void try_family(const char *name, int family)
{
    if (socket_open(family, SOCK_DGRAM, 0) >= 0)
        printf("%s\n", name);
#ifdef SYS_socketcall
    if (syscall(SYS_socketcall, SYS_SOCKET, (long[]){family, SOCK_DGRAM, 0}) >= 0)
        printf("%s-by-socketcall\n", name);
#endif
}

int main(void)
{
    if (!sandbox_enter(&(struct sandbox_needs){.outbound_interface = ""}))
        return 1;
    try_family("inet", AF_INET);
    try_family("unix", AF_UNIX);
    try_family("netlink", AF_NETLINK);
    return 0;
}
