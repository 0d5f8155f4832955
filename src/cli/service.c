#include "cli/service.h"

#include "host/log.h"

#include <string.h>

bool service_open(struct service *service, const struct settings *settings)
{
    *service = (struct service){.settings = settings, .loop = {.epoll = -1, .timer.fd = -1}};
    return live_path_prepare(&service->path, settings) && loop_open(&service->loop) &&
           (!settings->api_path || api_open(&service->api, settings->api_path)) &&
           (!settings->capture_path ||
            (service->capture = capture_open(settings->capture_path, CAPTURE_ETHERNET))) &&
           (!settings->report_path || report_open(&service->report, settings->report_path,
                                                  CN_LINK_ETHERNET, service->loop.now));
}

static json_t *handle_request(void *context, const char *name, json_t *arguments)
{
    struct service *service = context;
    if (strcmp(name, "set_path") == 0)
        return live_path_request(&service->path, arguments);
    complain("there is no request '%s'", name);
    return NULL;
}

bool service_start(struct service *service, int tap)
{
    const struct settings *settings = service->settings;
    struct gateway_options options = {&settings->network, settings->congestion, service->capture,
                                      service->report.recorder};
    service->gateway = gateway_open(&service->loop, tap, &options);
    return service->gateway && live_path_start(&service->path, &service->loop, service->gateway) &&
           api_serve(&service->api, &service->loop, handle_request, service);
}

bool service_close(struct service *service)
{
    api_close(&service->api);
    live_path_close(&service->path);
    gateway_close(service->gateway);
    loop_close(&service->loop);
    bool captured = capture_close(service->capture);
    return report_close(&service->report, service->settings->arguments) && captured;
}
