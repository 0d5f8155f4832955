/* Stream sockets in the file system. Each function complains and returns -1 on failure. */
#ifndef HOST_UNIX_SOCKET_H
#define HOST_UNIX_SOCKET_H

/* Non-blocking, and open to our own user alone. It takes the place of a socket that nobody listens
 * on, but of no other file. */
int unix_listen(const char *what, const char *path);

/* Blocking, with a time limit on each call. `hint` ends the complaint. */
int unix_connect(const char *path, const char *hint);

#endif
