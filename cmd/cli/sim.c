/* catenet sim: hosts, networks and gateways on a virtual clock. */
#include "cli/commands.h"
#include "cli/sim_plan.h"
#include "cli/sim_results.h"
#include "cli/tables.h"
#include "control/json_text.h"
#include "flags/flags.h"
#include "os/log.h"
#include "os/loop.h"
#include "os/signals.h"
#include "report/report.h"
#include "report/units.h"

#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

static const struct usage usage = {
    .subcommand = FOR_SIM,
    .name = "sim",
    .synopsis = "Usage: catenet sim [FLAGS]\n\n"
                "Runs real catenet stacks on a virtual clock: two hosts, at the ends of a chain of "
                "networks\n"
                "joined by gateways. With no network, flow or path given, it runs an example.\n\n"
                "The KEYS of --net are mtu and the path flags, which themselves give every "
                "network's defaults.\n"
                "A network with no rate has 100mbit, or the highest of the others. The KEYS of "
                "--flow are cc,\n"
                "start, stop, size, way (up or down), pmtud (on, or off to let gateways fragment) "
                "and timeout.\n"
                "In --at, net=N picks one network.\n",
    .examples = "  catenet sim --rate 100mbit --delay 20ms --loss 1% --cc bbr --report bbr.html\n"
                "  catenet sim --rate 10mbit --delay 20ms --flow cc=cubic --flow cc=bbr,start=5s "
                "--time 60s\n"
                "  catenet sim --net mtu=1500 --net mtu=576,rate=10mbit --net mtu=1006 --flow "
                "size=1mb,pmtud=off\n"
                "  catenet sim --delay 20ms --flow size=100mb --at 2s,cut --at 30s,restore\n"
                "  catenet sim --protocol 1974 --pcap 1974.pcap\n",
};

static void use_example(struct settings *settings)
{
    settings->nets = (struct repeats){
        {"delay=1ms", "mtu=576,rate=10mbit,delay=20ms,loss=0.1%", "mtu=1006,delay=1ms"}, 3};
    settings->flows = (struct repeats){{"cc=cubic", "cc=bbr,start=5s"}, 2};
    if (settings->duration && settings->duration <= 5 * CN_SECOND)
        settings->flows.count = 1;
    if (settings->protocol != MODERN)
        settings->flows = (struct repeats){{"size=1mb"}, 1};
    if (settings->json)
        return;
    printf("An example; see 'catenet sim --help' for more:\n  catenet sim");
    for (size_t i = 0; i < settings->nets.count; i++)
        printf(" --net %s", settings->nets.values[i]);
    printf(" \\\n             ");
    if (settings->protocol != MODERN)
        printf(" --protocol %u", settings->protocol);
    for (size_t i = 0; i < settings->flows.count; i++)
        printf(" --flow %s", settings->flows.values[i]);
    printf("\n\n");
}

static volatile sig_atomic_t interrupted;

static void note_interruption(int number)
{
    (void)number;
    interrupted = true;
}

/* So that what has been simulated so far is not lost. */
static void catch_interruption(int number)
{
    if (!signal_is_ignored(number))
        sigaction(number,
                  &(struct sigaction){.sa_handler = note_interruption, .sa_flags = SA_RESTART},
                  NULL);
}

/* Progress appears only once the run has proved long. */
static enum cn_error run_to_end(struct scenario *scenario)
{
    bool on_terminal = isatty(STDERR_FILENO), shown = false;
    cn_time show_at = monotonic_now() + CN_SECOND / 2;
    enum cn_error error = scenario_open(scenario);
    while (!error && (error = scenario_advance(scenario)) == CN_OK && !interrupted) {
        if (!on_terminal || monotonic_now() < show_at)
            continue;
        (void)fprintf(stderr, "\rsimulated %.1f s of at most %g s\033[K",
                      (double)scenario_now(scenario) / 1e6, (double)scenario->plan->duration / 1e6);
        show_at = monotonic_now() + CN_SECOND / 10;
        shown = true;
    }
    if (shown)
        (void)fputs("\r\033[K", stderr);
    return error == CN_ERR_END ? CN_OK : error;
}

static bool print_results(const struct scenario *scenario, bool as_json)
{
    json_t *results = sim_results(scenario);
    if (!results)
        return complain("out of memory");
    (as_json ? print_json : tables_print_sim)(results);
    json_decref(results);
    return true;
}

static bool simulate(const struct plan *plan, const struct settings *settings)
{
    struct scenario scenario = {.plan = plan};
    struct report report = {0};
    catch_interruption(SIGINT);
    catch_interruption(SIGTERM);
    bool good = (!settings->capture_path ||
                 (scenario.observer.capture = capture_open(settings->capture_path))) &&
                capture_begin(scenario.observer.capture, CAPTURE_NETWORKS) &&
                (!settings->report_path || report_open(&report, settings->report_path, 0));
    if (good) {
        scenario.observer.recorder = report.recorder;
        enum cn_error error = run_to_end(&scenario);
        good = error ? complain("the simulation failed: %s", cn_error_text(error))
                     : print_results(&scenario, settings->json);
        scenario_close(&scenario);
    }
    good &= capture_close(scenario.observer.capture);
    return report_close(&report, settings->arguments) && good &&
           (!interrupted || complain("interrupted; the results are those so far"));
}

int command_sim(int argc, char **argv)
{
    struct settings settings = settings_default();
    char **operands;
    enum parse_result result = flags_parse(&usage, argc, argv, &settings, &operands);
    if (result != PARSED)
        return result == HELP_GIVEN ? EXIT_SUCCESS : EXIT_USAGE;
    if (operands[0]) {
        complain("sim takes only flags, and '%s' is none; see 'catenet sim --help'", operands[0]);
        return EXIT_USAGE;
    }
    if (!settings.nets.count && !settings.flows.count && !settings.path_keys.count &&
        !settings.changes.count && !settings.gateway.congestion && !settings.has_mtu)
        use_example(&settings);
    struct plan plan;
    int status = !sim_plan_make(&plan, &settings) ? EXIT_USAGE
                 : simulate(&plan, &settings)     ? EXIT_SUCCESS
                                                  : EXIT_FAILURE;
    free(plan.epochs);
    return status;
}
