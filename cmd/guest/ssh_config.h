/* ssh refuses a configuration file that is neither root's nor the user's, and in a user namespace
 * root's files appear to be nobody's. So the program gets copies of its own, of just those files
 * that ssh would check, and would accept outside. */
#ifndef GUEST_SSH_CONFIG_H
#define GUEST_SSH_CONFIG_H

struct ssh_copy;

/* Before the namespaces are made, while owners can still be told apart. NULL if none is needed. */
struct ssh_copy *ssh_config_collect(void);

/* Inside the namespaces: covers the files with the copies, and frees those. */
void ssh_config_provide(struct ssh_copy *copies);

#endif
