/* The names of errors that sockets give. Only glibc from 2.32 has a function for this. */
#ifndef DRILL_ERRNO_NAMES_H
#define DRILL_ERRNO_NAMES_H

/* Such as "EAGAIN"; NULL if it is not known. */
const char *errno_name(int error);

#endif
