#include "cli/service.h"

#include "control/hostfwd.h"
#include "control/json_text.h"
#include "control/status_json.h"
#include "link/adopt.h"
#include "link/vhost_device.h"
#include "os/log.h"
#include "os/signals.h"
#include "os/unix_socket.h"
#include "os/user.h"
#include "sandbox/sandbox.h"
#include "sandbox/small_root.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

bool service_prepare(struct service *service, const struct settings *settings)
{
    *service = (struct service){
        .settings = settings, .loop = {.epoll = -1, .timer.fd = -1}, .path.timer.fd = -1};
    return check_congestion(settings->gateway.via, settings->gateway.congestion) &&
           live_path_prepare(&service->path, settings);
}

bool service_open(struct service *service)
{
    const struct settings *settings = service->settings;
    return loop_open(&service->loop) &&
           (!settings->api_path || api_open(&service->api, settings->api_path)) &&
           (!settings->capture_path || (service->capture = capture_open(settings->capture_path))) &&
           (!settings->report_path ||
            report_open(&service->report, settings->report_path, service->loop.now));
}

/* slirp4netns has the list beside "return", though its manual has it within. */
static void list_ports(const struct published *published, FILE *out)
{
    (void)fputs("{\"entries\":", out);
    hostfwd_write_entries(published, out);
    (void)fputs("},\"entries\":", out);
    hostfwd_write_entries(published, out);
}

static bool handle_request(void *context, const char *name, json_t *arguments, FILE *out)
{
    struct service *service = context;
    struct published *published = gateway_published(service->gateway);
    if (strcmp(name, "add_hostfwd") == 0)
        return write_json(out, hostfwd_add(published, arguments));
    if (strcmp(name, "remove_hostfwd") == 0)
        return write_json(out, hostfwd_remove(published, arguments));
    if (strcmp(name, "set_path") == 0)
        return write_json(out, live_path_change(&service->path, arguments));
    if (strcmp(name, "get_path") == 0)
        return write_json(out, live_path_json(&service->path));
    if (strcmp(name, "list_hostfwd") == 0)
        list_ports(published, out);
    else if (strcmp(name, "get_status") == 0)
        status_write_json(service->gateway, out);
    else
        return complain("there is no request '%s'", name);
    return true;
}

static void hide_ethernet(const struct settings *settings, struct device *device)
{
    const struct network *network = &settings->gateway.network;
    struct proxy_arp proxy = {.guest = MAC_BROADCAST,
                              .guest_ipv4 = network->ipv4.guest,
                              .guest_ipv6 = network->ipv6.guest,
                              .gateway_ipv4 = network->ipv4.gateway,
                              .ignores_ndp = settings->pasta.no_ndp || !network->has_ipv6};
    memcpy(&proxy.own, settings->pasta.gateway_mac, sizeof proxy.own);
    if (settings->has_mac)
        memcpy(&proxy.guest, settings->mac, sizeof proxy.guest);
    device_hide_ethernet(device, &proxy);
}

bool service_start(struct service *service, struct device *device)
{
    const struct settings *settings = service->settings;
    if (settings->gateway.network.mirrors_host && device->ethernet)
        hide_ethernet(settings, device);
    if (service->report.recorder)
        service->report.recorder->link = device->ethernet ? CN_LINK_ETHERNET : CN_LINK_IP;
    enum capture_link link = device->ethernet ? CAPTURE_ETHERNET : CAPTURE_IP;
    if (!capture_begin(service->capture, settings->gateway.via ? CAPTURE_NETWORKS : link)) {
        device_close(device);
        return false;
    }
    service->gateway = gateway_open(
        &service->loop, device, &settings->gateway,
        &(struct gateway_extras){service->capture, service->report.recorder, service->path.seed});
    bool started = service->gateway != NULL;
    for (size_t i = 0; started && i < settings->range_count; i++)
        started = hostfwd_publish(gateway_published(service->gateway), &settings->ranges[i]);
    return started &&
           forwards_open_on_host(&service->forwards, &settings->pasta.forwards,
                                 gateway_published(service->gateway)) &&
           live_path_start(&service->path, &service->loop, service->gateway) &&
           api_serve(&service->api, &service->loop, handle_request, service);
}

static struct namespace_thread *thread_inside(const struct service *service)
{
    return &gateway_published(service->gateway)->guest_sockets.thread;
}

bool service_reach_inside(struct service *service, const char *namespace_path)
{
    return !service->settings->gateway.network.mirrors_host ||
           (namespace_thread_start(thread_inside(service), namespace_path) &&
            forwards_open_in_guest(&service->forwards));
}

static bool confine_thread(void *needs)
{
    return sandbox_enter(needs);
}

/* A port that is forwarded once its server appears may be a low one. */
static struct sandbox_needs needs_of(const struct service *service, pid_t child)
{
    const struct settings *settings = service->settings;
    const struct gateway_options *options = &settings->gateway;
    const struct write_ring *ring = gateway_context(service->gateway)->ring;
    return (struct sandbox_needs){
        .child = child,
        .low_ports =
            (settings->keeps_low_ports && settings->api_path) || service->forwards.ticker.fd >= 0,
        .removes_file = settings->api_path || service->link_socket,
        .splices = thread_inside(service)->is_running,
        .is_daemon = options->network.mirrors_host,
        .takes_descriptors = settings->is_vhost_user,
        .ring = ring,
        .truncates_file = settings->pasta.daemon.log_path,
        .outbound_interface =
            (options->outbound_ipv4.index ? &options->outbound_ipv4 : &options->outbound_ipv6)
                ->iface};
}

/* The sockets that we have made are open only to their owner. */
static bool change_user(const struct service *service)
{
    const char *sockets[] = {service->link_socket, service->settings->api_path};
    struct user user;
    if (!user_find(service->settings->pasta.user, &user))
        return false;
    for (size_t i = 0; i < COUNT_OF(sockets); i++)
        if (sockets[i] && lchown(sockets[i], user.user, user.group))
            return complain("--runas: cannot give %s to that user: %m", sockets[i]);
    return user_become(user);
}

bool service_confine(struct service *service, pid_t child)
{
    const struct settings *settings = service->settings;
    struct sandbox_needs needs = needs_of(service, child);
    struct namespace_thread *thread = thread_inside(service);
    if (settings->leaves_mounts) /* it may be a link to where we can no longer follow */
        (void)context_hosts(gateway_context(service->gateway));
    if (settings->leaves_mounts && !small_root_enter())
        return false;
    if (settings->pasta.user && !change_user(service))
        return false;
    if (!settings->sandboxed)
        return true;
    return (!thread->is_running ||
            namespace_thread_run(thread, confine_thread,
                                 &(struct sandbox_needs){.outbound_interface = ""})) &&
           sandbox_enter(&needs);
}

bool service_close(struct service *service)
{
    if (service->link_socket)
        unix_remove(AT_FDCWD, service->link_socket);
    api_close(&service->api);
    forwards_close(&service->forwards);
    live_path_close(&service->path);
    gateway_close(service->gateway);
    loop_close(&service->loop);
    bool captured = capture_close(service->capture);
    return report_close(&service->report, service->settings->arguments) && captured;
}

struct device *service_listen_for_machine(struct service *service, const char *what,
                                          const char *path, int type, enum listener_use use)
{
    int fd = unix_listen(what, path, type);
    if (fd < 0)
        return NULL;
    service->link_socket = path;
    return service->settings->is_vhost_user
               ? vhost_device_new(fd, use)
               : socket_device_new(fd, (struct socket_device_options){true, use});
}

struct device *service_adopt(const struct service *service, int fd, enum listener_use use)
{
    const struct settings *settings = service->settings;
    return settings->is_vhost_user
               ? vhost_device_new(fd, use)
               : device_adopt(fd, (struct socket_device_options){
                                      settings->gateway.network.mirrors_host, use});
}

static void stopper_ready(struct watch *watch, uint32_t events)
{
    (void)events;
    *CONTAINER_OF(watch, struct stopper, watch)->stop = true;
}

bool service_watch_for_end(struct service *service)
{
    int exit_fd = service->settings->exit_fd;
    service->signals = (struct stopper){{signals_divert_ending(), stopper_ready}, &service->stop};
    service->exit_fd = (struct stopper){{exit_fd, stopper_ready}, &service->stop};
    if (service->signals.watch.fd < 0)
        return false;
    if (!loop_watch(&service->loop, &service->signals.watch, EPOLLIN))
        return complain("cannot watch for signals: %m");
    return exit_fd < 0 || loop_watch(&service->loop, &service->exit_fd.watch, EPOLLRDHUP) ||
           complain("--exit-fd: descriptor %d must be a pipe or a socket", exit_fd);
}

/* A flow must not get the number of a standard descriptor, and with it our messages. */
static bool announce_ready(const struct settings *settings)
{
    int fd = settings->ready_fd;
    if (fd < 0)
        return true;
    if (write(fd, "1", 1) != 1)
        return complain("--ready-fd: cannot write to descriptor %d: %m", fd);
    if (fd != settings->exit_fd && close(fd) == 0 && fd <= STDERR_FILENO)
        (void)socket_spare();
    return true;
}

bool service_serve_until_told(struct service *service)
{
    return service_confine(service, 0) && announce_ready(service->settings) &&
           gateway_serve(service->gateway, &service->stop) != LINK_BROKEN;
}
