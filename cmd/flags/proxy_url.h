/* The value of --proxy. */
#ifndef FLAGS_PROXY_URL_H
#define FLAGS_PROXY_URL_H

#include "gateway/policy/proxy.h"

#define PASSWORD_VARIABLE "CATENET_PROXY_PASSWORD"

/* Looks the proxy's host up, and complains on failure, but never shows the password. That is struck
 * out of `url` and the environment, where the guest and `ps` would see it. */
bool parse_proxy_url(const char *what, char *url, struct proxy *proxy);

#endif
