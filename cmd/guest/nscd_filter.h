/* A socket in place of the name service cache daemon's. glibc asks nscd before anything else, and
 * nscd would look a host's name up from outside the guest's network. Requests for users, groups and
 * services are passed on, since on some systems nothing else can answer them. */
#ifndef GUEST_NSCD_FILTER_H
#define GUEST_NSCD_FILTER_H

#define NSCD_PARENT "/var/run"
#define NSCD_DIRECTORY NSCD_PARENT "/nscd"

/* In the guest's mount namespace: covers nscd's directory, and returns the listener that is in it
 * now. Complains and returns -1 on failure. */
int nscd_filter_listen(void);

/* In the host's mount namespace: serves one client to its end. */
void nscd_filter_serve(int client);

#endif
