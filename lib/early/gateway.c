#include "early/gateway.h"

#include "base/sized.h"
#include "early/network.h"

struct early_account {
    struct list_node node;
    const cn_early_net *to;
    struct cn_account totals;
};

static struct early_account *find_account(const cn_early_net *from, const cn_early_net *to)
{
    LIST_EACH (node, &from->accounts)
        if (CONTAINER_OF(node, struct early_account, node)->to == to)
            return CONTAINER_OF(node, struct early_account, node);
    return NULL;
}

static struct cn_account *open_account(cn_early_net *from, const cn_early_net *to)
{
    struct early_account *account = find_account(from, to);
    if (!account && (account = memory_allocate_zeroed(&from->stack->runtime.memory, sizeof *account,
                                                      NEED_NEW))) {
        account->to = to;
        list_append(&from->accounts, &account->node);
    }
    return account ? &account->totals : NULL;
}

enum cn_error cn_early_account(const cn_early_net *from, const cn_early_net *to,
                               struct cn_account *account)
{
    if (from->stack != to->stack)
        return CN_ERR_INVALID;
    const struct early_account *found = find_account(from, to);
    return sized_write(account, SIZE_THROUGH(struct cn_account, dropped),
                       found ? &found->totals : &(struct cn_account){0}, sizeof *account);
}

void gateway_forget_accounts(cn_early_net *net)
{
    for (struct list_node *node; (node = list_pop(&net->accounts));)
        memory_release(&net->stack->runtime.memory, CONTAINER_OF(node, struct early_account, node),
                       sizeof(struct early_account));
}

/* A packet that would go back where it came from is that network's to deliver. With no time to
 * live, returning it could keep it going for ever. */
cn_early_net *gateway_way_on(const cn_early_net *in, const struct cn_early_address *destination)
{
    cn_early_net *out = in->stack->is_gateway ? early_net_towards(in->stack, destination) : NULL;
    if (out && out != in)
        return out;
    count(&in->stack->runtime,
          in->stack->is_gateway && !out ? CN_DROP_NO_ROUTE : CN_DROP_IP_NOT_FOR_US);
    return NULL;
}

static void post(cn_early_net *net, struct early_packet *out, uint32_t length,
                 struct cn_account *account)
{
    early_packet_post(net->stack, out, net, length);
    account->packets_out++;
    account->bytes_out += length;
}

static bool pass_whole(cn_early_net *net, const struct parcel *parcel, struct cn_account *account)
{
    struct early_packet *out = early_packet_new(net->stack, parcel->packet_length);
    if (!out)
        return false;
    memcpy(out->bytes, parcel->packet, parcel->packet_length);
    post(net, out, parcel->packet_length, account);
    return true;
}

static bool pass_in_pieces(cn_early_net *net, const struct parcel *parcel,
                           struct cn_account *account)
{
    const struct early_format *format = net->stack->dialect->format;
    count(&net->stack->runtime, CN_COUNT_FRAGMENTED);
    account->fragmented++;
    for (uint32_t offset = 0, length; offset < parcel->length; offset += length) {
        struct early_packet *out = early_packet_new(net->stack, net->mtu);
        if (!out)
            return false;
        length = format->share(parcel, offset, net->mtu);
        post(net, out, format->cut(out->bytes, parcel, offset, length), account);
    }
    return true;
}

bool gateway_pass(cn_early_net *in, cn_early_net *out, const struct parcel *parcel)
{
    struct runtime *runtime = &in->stack->runtime;
    struct cn_account *account = open_account(in, out);
    if (!account) {
        count(runtime, CN_DROP_NO_MEMORY);
        return true;
    }
    account->packets_in++;
    account->bytes_in += parcel->packet_length;
    bool fits = parcel->packet_length <= out->mtu;
    if (!fits && in->stack->dialect->format->share(parcel, 0, out->mtu) == 0) {
        account->dropped++;
        return drop(runtime, CN_DROP_TOO_BIG);
    }
    if ((fits ? pass_whole : pass_in_pieces)(out, parcel, account))
        count(runtime, CN_COUNT_FORWARDED);
    else
        account->dropped++;
    return true;
}

bool gateway_admit(cn_early_net *in, const struct parcel *parcel)
{
    if (early_net_with(in->stack, &parcel->destination.address))
        return true;
    cn_early_net *out = gateway_way_on(in, &parcel->destination.address);
    if (out)
        (void)gateway_pass(in, out, parcel);
    return false;
}
