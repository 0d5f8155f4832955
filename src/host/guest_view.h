/* What the program sees in its new namespaces. These are called from inside them. */
#ifndef HOST_GUEST_VIEW_H
#define HOST_GUEST_VIEW_H

#include <stdbool.h>

/* Lets our group use ping in this network namespace, without privilege. Silent if it cannot. */
void guest_view_allow_ping(void);

/* Covers `path` with a file that holds `text`, in this mount namespace alone. Complains on failure.
 */
bool guest_view_cover_file(const char *path, const char *text);

/* Has /sys/class/net list this network namespace's devices. Silent where that is refused. */
void guest_view_show_own_devices(void);

#endif
