#include "ip/account.h"

#include "base/sized.h"

struct account {
    struct list_node node;
    const cn_interface *to;
    struct cn_account totals;
};

static struct account *find(const cn_interface *from, const cn_interface *to)
{
    LIST_EACH (node, &from->accounts) {
        struct account *account = CONTAINER_OF(node, struct account, node);
        if (account->to == to)
            return account;
    }
    return NULL;
}

struct cn_account *account_between(cn_interface *from, const cn_interface *to)
{
    struct account *account = find(from, to);
    if (!account) {
        account = memory_allocate_zeroed(&from->ip->runtime->memory, sizeof *account, NEED_NEW);
        if (!account)
            return NULL;
        account->to = to;
        list_append(&from->accounts, &account->node);
    }
    return &account->totals;
}

void account_forget_interface(const cn_interface *iface)
{
    LIST_EACH (each, &iface->ip->interfaces) {
        cn_interface *from = CONTAINER_OF(each, cn_interface, node);
        LIST_EACH (node, &from->accounts) {
            struct account *account = CONTAINER_OF(node, struct account, node);
            if (from != iface && account->to != iface)
                continue;
            list_remove(node);
            memory_release(&iface->ip->runtime->memory, account, sizeof *account);
        }
    }
}

enum cn_error cn_interface_account(const cn_interface *from, const cn_interface *to,
                                   struct cn_account *account)
{
    if (from->ip != to->ip)
        return CN_ERR_INVALID;
    const struct account *found = find(from, to);
    return sized_write(account, SIZE_THROUGH(struct cn_account, dropped),
                       found ? &found->totals : &(struct cn_account){0}, sizeof *account);
}
