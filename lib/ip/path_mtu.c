#include "ip/path_mtu.h"

uint16_t path_mtu_limit(const struct ip_layer *ip, const struct cn_address *destination,
                        uint16_t link_mtu, bool only_proven)
{
    /* Entries are taken in order, so the first that was never used ends the search. */
    for (size_t i = 0; i < PATH_MTU_ENTRIES && ip->path_mtus[i].expires; i++) {
        const struct path_mtu *entry = &ip->path_mtus[i];
        if (entry->expires > ip->runtime->now && (entry->proven || !only_proven) &&
            address_same(&entry->destination, destination))
            return (uint16_t)min32(entry->mtu, link_mtu);
    }
    return link_mtu;
}

void path_mtu_learn(struct ip_layer *ip, const struct cn_address *destination, uint16_t mtu,
                    bool proven)
{
    if (mtu >= path_mtu_limit(ip, destination, UINT16_MAX, proven))
        return;
    struct path_mtu *chosen = ip->path_mtus;
    for (struct path_mtu *entry = chosen; entry < ip->path_mtus + PATH_MTU_ENTRIES; entry++) {
        if (address_same(&entry->destination, destination)) {
            chosen = entry;
            break;
        }
        if (entry->expires < chosen->expires)
            chosen = entry;
    }
    *chosen = (struct path_mtu){ip->runtime->now + PATH_MTU_LIFETIME, *destination, mtu, proven};
}
