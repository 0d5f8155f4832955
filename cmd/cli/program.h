/* A program in new namespaces, with us outside as its gateway. */
#ifndef CLI_PROGRAM_H
#define CLI_PROGRAM_H

#include "flags/settings.h"

struct program {
    char *const *command;
    const struct interface_setup *setup;
    int our_fault;         /* the exit status if we fail */
    bool as_root;          /* of its user namespace */
    struct daemon *daemon; /* may be NULL; it is announced before the program starts */
};

/* Returns the program's exit status, or dies of the signal that killed it. */
int program_run(const struct settings *settings, const struct program *program);

#endif
