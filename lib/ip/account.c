#include "ip/account.h"

#include "base/sized.h"

struct account {
    struct link link;
    const cn_interface *to;
    struct cn_account totals;
};

static struct account *find(const cn_interface *from, const cn_interface *to)
{
    LIST_EACH (link, &from->accounts) {
        struct account *account = CONTAINER_OF(link, struct account, link);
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
        list_append(&from->accounts, &account->link);
    }
    return &account->totals;
}

void account_forget_interface(const cn_interface *iface)
{
    LIST_EACH (each, &iface->ip->interfaces) {
        cn_interface *from = CONTAINER_OF(each, cn_interface, link);
        LIST_EACH (link, &from->accounts) {
            struct account *account = CONTAINER_OF(link, struct account, link);
            if (from != iface && account->to != iface)
                continue;
            link_remove(link);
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
