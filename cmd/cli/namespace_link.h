/* Making the link to a guest's network namespace. */
#ifndef CLI_NAMESPACE_LINK_H
#define CLI_NAMESPACE_LINK_H

#include "flags/settings.h"

/* The namespace is the one at `path`, or if that is NULL the process's. The device is configured if
 * there is a `setup`. Complains and returns NULL on failure. */
struct device *namespace_link_make(const struct settings *settings, const char *path, pid_t pid,
                                   const char *name, const struct interface_setup *setup);

#endif
