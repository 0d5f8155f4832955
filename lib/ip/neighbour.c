#include "ip/neighbour.h"

#include "ip/discovery_output.h"

/* RFC 4861 10. */
#define REACHABLE_TIME (30 * CN_SECOND)
#define DELAY_FIRST_PROBE_TIME (5 * CN_SECOND)
#define RETRANS_TIMER CN_SECOND
enum { MAX_SOLICIT = 3 };

enum { MOST_NEIGHBOURS = 1024, MOST_PENDING_BYTES = 256 << 10 };

/* REACHABLE and STALE are one state here, told apart by the time, so an idle entry needs no timer.
 */
enum neighbour_state { INCOMPLETE, KNOWN, DELAY, PROBE };

struct neighbour {
    struct hash_node in_table;
    struct list_node by_use;
    struct timer timer;
    struct list pending; /* of outgoing */
    cn_interface *iface;
    cn_time reachable_until;
    struct cn_address address;
    struct mac mac;
    uint8_t state;
    uint8_t solicitations;
    uint32_t pending_bytes;
};

void neighbour_cache_init(struct ip_layer *ip)
{
    hash_init(&ip->neighbours.table, &ip->runtime->memory);
    list_init(&ip->neighbours.by_use);
    list_init(&ip->neighbours.undelivered);
}

static struct runtime *runtime_behind(const struct neighbour *neighbour)
{
    return neighbour->iface->ip->runtime;
}

static void enter(struct neighbour *neighbour, enum neighbour_state state, cn_time timeout)
{
    struct runtime *runtime = runtime_behind(neighbour);
    neighbour->state = (uint8_t)state;
    timer_set(&runtime->timers, &neighbour->timer, timeout ? runtime->now + timeout : CN_NEVER);
}

static struct outgoing *take_pending(struct neighbour *neighbour)
{
    struct list_node *node = list_pop(&neighbour->pending);
    if (!node)
        return NULL;
    struct outgoing *out = CONTAINER_OF(node, struct outgoing, node);
    neighbour->pending_bytes -= out->allocated;
    neighbour->iface->ip->neighbours.pending_bytes -= out->allocated;
    return out;
}

/* RFC 4861 7.2.2: the senders of what was waiting are told that the address is unreachable. */
static void destroy(struct neighbour *neighbour)
{
    struct ip_layer *ip = neighbour->iface->ip;
    for (struct outgoing *out; (out = take_pending(neighbour));) {
        count(ip->runtime, CN_DROP_NEIGHBOUR_UNRESOLVED);
        list_append(&ip->neighbours.undelivered, &out->node);
    }
    timer_set(&ip->runtime->timers, &neighbour->timer, CN_NEVER);
    hash_remove(&ip->neighbours.table, &neighbour->in_table);
    list_remove(&neighbour->by_use);
    memory_release(&ip->runtime->memory, neighbour, sizeof *neighbour);
    ip->generation++;
}

static NOINLINE void solicit(struct neighbour *neighbour)
{
    bool known = neighbour->state != INCOMPLETE;
    neighbour->solicitations++;
    enter(neighbour, known ? PROBE : INCOMPLETE, RETRANS_TIMER);
    discovery_solicit(neighbour->iface, &neighbour->address, known ? &neighbour->mac : NULL);
}

static void expire_neighbour(struct timer *timer)
{
    struct neighbour *neighbour = CONTAINER_OF(timer, struct neighbour, timer);
    if (neighbour->solicitations < MAX_SOLICIT)
        solicit(neighbour);
    else
        destroy(neighbour);
}

static uint32_t hash_of(const struct ip_layer *ip, const struct cn_address *address)
{
    return hash_bytes(&ip->runtime->hash_key, address->bytes, sizeof address->bytes);
}

static struct neighbour *find(const cn_interface *iface, const struct cn_address *address)
{
    const struct ip_layer *ip = iface->ip;
    struct hash_node *node = hash_first(&ip->neighbours.table, hash_of(ip, address));
    for (; node; node = hash_next(node)) {
        struct neighbour *neighbour = CONTAINER_OF(node, struct neighbour, in_table);
        if (neighbour->iface == iface && address_same(&neighbour->address, address))
            return neighbour;
    }
    return NULL;
}

/* When the cache is full, the entry that has gone longest without use makes way. */
static struct neighbour *create(cn_interface *iface, const struct cn_address *address)
{
    struct ip_layer *ip = iface->ip;
    struct neighbour_cache *cache = &ip->neighbours;
    size_t most =
        min_size(MOST_NEIGHBOURS, 4 + ip->runtime->memory.limit / 32 / sizeof(struct neighbour));
    if (cache->table.count >= most)
        destroy(CONTAINER_OF(list_first(&cache->by_use), struct neighbour, by_use));
    struct neighbour *neighbour =
        memory_allocate(&ip->runtime->memory, sizeof *neighbour, NEED_VITAL);
    if (!neighbour)
        return NULL;
    *neighbour =
        (struct neighbour){.timer.expire = expire_neighbour, .iface = iface, .address = *address};
    list_init(&neighbour->pending);
    hash_add(&cache->table, &neighbour->in_table, hash_of(ip, address));
    list_append(&cache->by_use, &neighbour->by_use);
    return neighbour;
}

struct neighbour *neighbour_get(cn_interface *iface, const struct cn_address *address)
{
    struct neighbour *neighbour = find(iface, address);
    return neighbour ? neighbour : create(iface, address);
}

/* The queues share a quarter of the budget. One that is empty takes a datagram of any size. After
 * that it may hold no more than it leaves free, so an absent host cannot shut out the others. */
bool neighbour_is_resolved(const struct neighbour *neighbour)
{
    return neighbour->state != INCOMPLETE;
}

bool neighbour_admit(struct neighbour *neighbour, size_t length)
{
    struct ip_layer *ip = neighbour->iface->ip;
    if (neighbour->state != INCOMPLETE)
        return true;
    if (!timer_running(&neighbour->timer))
        solicit(neighbour);
    size_t wanted = neighbour->pending_bytes ? neighbour->pending_bytes + length : 0;
    return (wanted <= MOST_PENDING_BYTES &&
            ip->neighbours.pending_bytes + wanted <= ip->runtime->memory.limit / 4) ||
           drop(ip->runtime, CN_DROP_NEIGHBOUR_UNRESOLVED);
}

void neighbour_send(struct neighbour *neighbour, struct outgoing *out)
{
    struct ip_layer *ip = neighbour->iface->ip;
    list_remove(&neighbour->by_use);
    list_append(&ip->neighbours.by_use, &neighbour->by_use);
    if (neighbour->state == INCOMPLETE) {
        list_append(&neighbour->pending, &out->node);
        neighbour->pending_bytes += out->allocated;
        ip->neighbours.pending_bytes += out->allocated;
        return;
    }
    if (neighbour->state == KNOWN && neighbour->reachable_until <= ip->runtime->now)
        enter(neighbour, DELAY, DELAY_FIRST_PROBE_TIME);
    uint16_t ethertype = is_ipv4(neighbour->address.family) ? ETHERTYPE_IPV4 : ETHERTYPE_IPV6;
    outbox_post(neighbour->iface, out, ethertype, &neighbour->mac);
}

static void settle(struct neighbour *neighbour, bool reachable)
{
    neighbour->reachable_until = reachable ? runtime_behind(neighbour)->now + REACHABLE_TIME : 0;
    neighbour->solicitations = 0;
    if (neighbour->state != KNOWN)
        enter(neighbour, KNOWN, 0);
}

/* RFC 4861 7.2.3 and 7.2.5; RFC 826 is the case of a message that always overrides. */
bool neighbour_learn(cn_interface *iface, const struct cn_address *address,
                     struct neighbour_news news)
{
    struct neighbour *neighbour =
        news.create && news.mac ? neighbour_get(iface, address) : find(iface, address);
    if (!neighbour)
        return false;
    bool incomplete = neighbour->state == INCOMPLETE;
    if (!news.mac || (!incomplete && mac_same(news.mac, &neighbour->mac))) {
        if (news.solicited)
            neighbour_confirm(neighbour);
    } else if (incomplete || news.override) {
        neighbour->mac = *news.mac;
        settle(neighbour, news.solicited);
        for (struct outgoing *out; (out = take_pending(neighbour));)
            neighbour_send(neighbour, out);
    } else {
        neighbour->reachable_until = 0;
    }
    return true;
}

void neighbour_confirm(struct neighbour *neighbour)
{
    if (neighbour->state != INCOMPLETE)
        settle(neighbour, true);
}

void neighbour_doubt(struct neighbour *neighbour)
{
    if (neighbour->state == KNOWN || neighbour->state == DELAY)
        solicit(neighbour);
}

void neighbour_forget_interface(const cn_interface *iface)
{
    LIST_EACH (node, &iface->ip->neighbours.by_use) {
        struct neighbour *neighbour = CONTAINER_OF(node, struct neighbour, by_use);
        if (neighbour->iface == iface)
            destroy(neighbour);
    }
    outgoing_free_all(iface->ip, &iface->ip->neighbours.undelivered);
}
