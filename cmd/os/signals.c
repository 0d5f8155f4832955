#include "os/signals.h"

#include "base/util.h"
#include "os/log.h"

#include <signal.h>
#include <sys/signalfd.h>

bool signal_is_ignored(int number)
{
    struct sigaction action;
    return sigaction(number, NULL, &action) == 0 && action.sa_handler == SIG_IGN;
}

int signals_divert_ending(void)
{
    static const int numbers[] = {SIGHUP, SIGINT, SIGTERM};
    sigset_t ending;
    sigemptyset(&ending);
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        if (!signal_is_ignored(numbers[i]))
            sigaddset(&ending, numbers[i]);
    sigprocmask(SIG_BLOCK, &ending, NULL);
    (void)signal(SIGPIPE, SIG_IGN);
    int fd = signalfd(-1, &ending, SFD_CLOEXEC);
    if (fd < 0)
        complain("cannot watch for signals: %m");
    return fd;
}
