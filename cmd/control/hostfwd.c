#include "control/hostfwd.h"

#include "control/json_text.h"
#include "flags/values.h"
#include "os/log.h"

#include <errno.h>

/* With no address, both loopbacks lead to the guest's IPv4, so that "localhost" works whichever is
 * tried. */
bool hostfwd_publish(struct published *all, const struct port_range *range)
{
    for (uint32_t i = 0; i < range->count; i++) {
        struct publication publication = {
            {range->address.family ? range->address : cn_ipv4(127, 0, 0, 1),
             (uint16_t)(range->host + i)},
            {published_guest_for(all, &range->address), (uint16_t)(range->guest + i)},
            .udp = range->udp};
        if (!published_add(all, &publication))
            return published_complain(&publication);
        publication.host.address = (struct cn_address){CN_IPV6, {[15] = 1}};
        if (!range->address.family && !published_add(all, &publication) && errno != EADDRNOTAVAIL &&
            errno != EAFNOSUPPORT)
            return published_complain(&publication);
    }
    return true;
}

static bool read_port(const json_t *arguments, const char *key, uint16_t *port)
{
    json_int_t number = json_integer_value(json_object_get(arguments, key));
    *port = (uint16_t)number;
    return (number >= 1 && number <= UINT16_MAX) ||
           complain("bad arguments.%s: it must be a number from 1 to 65535", key);
}

/* Leaves `address` alone if there is none. */
static bool read_address(const json_t *arguments, const char *key, struct cn_address *address)
{
    const json_t *value = json_object_get(arguments, key);
    const char *text = !value || json_is_null(value) ? "" : json_string_value(value);
    return (text && (!*text || cn_address_parse(text, address) == CN_OK)) ||
           complain("bad arguments.%s: it must be an address, or empty", key);
}

json_t *hostfwd_add(struct published *all, json_t *arguments)
{
    static const char *const keys[] = {"proto",      "host_addr",  "host_port",
                                       "guest_addr", "guest_port", NULL};
    const struct network *network = all->context->network;
    const char *protocol = json_string_value(json_object_get(arguments, "proto"));
    struct publication publication = {.host.address.family = CN_IPV4,
                                      .udp = protocol && is_word(protocol, "udp")};
    bool good = has_only(arguments, "add_hostfwd", keys) &&
                (publication.udp || (protocol && is_word(protocol, "tcp")) ||
                 complain("bad arguments.proto: it must be tcp or udp")) &&
                read_port(arguments, "host_port", &publication.host.port) &&
                read_port(arguments, "guest_port", &publication.guest.port) &&
                read_address(arguments, "host_addr", &publication.host.address) &&
                read_address(arguments, "guest_addr", &publication.guest.address);
    if (!good)
        return NULL;
    if (!publication.guest.address.family ||
        cn_address_equal(&publication.guest.address, &(struct cn_address){.family = CN_IPV4}))
        publication.guest.address = published_guest_for(all, &publication.host.address);
    if (publication.guest.address.family == CN_IPV6 && !network->has_ipv6) {
        complain("bad arguments.guest_addr: the guest has no IPv6");
        return NULL;
    }
    uint32_t id = published_add(all, &publication);
    if (!id)
        published_complain(&publication);
    return id ? json_pack("{sI}", "id", (json_int_t)id) : NULL;
}

json_t *hostfwd_remove(struct published *all, const json_t *arguments)
{
    json_int_t id = json_integer_value(json_object_get(arguments, "id"));
    if (id > 0 && id <= UINT32_MAX && published_remove(all, (uint32_t)id))
        return json_object();
    complain("bad arguments.id: no published port has it");
    return NULL;
}

void hostfwd_write_entries(const struct published *all, FILE *out)
{
    struct json_list entries = {.out = out};
    (void)fputc('[', out);
    LIST_EACH (node, &all->ports) {
        const struct published_port *port = CONTAINER_OF(node, struct published_port, node);
        const struct publication *each = &port->publication;
        if (each->from_guest)
            continue;
        struct cn_endpoint target = published_port_target(port);
        char host[CN_ADDRESS_TEXT_SIZE], guest[CN_ADDRESS_TEXT_SIZE];
        json_list_add(&entries, json_pack("{sI ss ss si ss si}", "id", (json_int_t)port->id,
                                          "proto", each->udp ? "udp" : "tcp", "host_addr",
                                          cn_address_format(&each->host.address, host), "host_port",
                                          each->host.port, "guest_addr",
                                          cn_address_format(&target.address, guest), "guest_port",
                                          each->guest.port));
    }
    (void)fputc(']', out);
}
