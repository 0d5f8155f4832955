/* Sockets in the file system. Each function complains on failure, and gives -1 for a socket.
 */
#ifndef OS_UNIX_SOCKET_H
#define OS_UNIX_SOCKET_H

/* Non-blocking, and open to our own user alone. It takes the place of a socket that nobody listens
 * on, but of no other file. */
int unix_listen(const char *what, const char *path, int type);

void unix_remove(int directory, const char *name);

/* Blocking, with a time limit on each call. `hint` ends the complaint. */
int unix_connect(const char *path, const char *hint);

#endif
