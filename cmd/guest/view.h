/* What the program sees in its new namespaces. These are called from inside them. */
#ifndef GUEST_VIEW_H
#define GUEST_VIEW_H

#include <stdbool.h>

/* Lets the program use ping and low ports, without privilege. Silent if it cannot. */
void guest_view_open_network(void);

/* Covers `path` with a file of our own user's that holds `text`, in this mount namespace alone.
 * Complains on failure. */
bool guest_view_cover_file(const char *path, const char *text);

/* As guest_view_cover_file, for a file that `directory` lacks. The directory becomes read-only, and
 * keeps the entries that it has now. */
bool guest_view_add_file(const char *directory, const char *name, const char *text);

/* Has /sys show this network namespace's devices. Silent where that is refused. */
void guest_view_show_own_devices(void);

#endif
