/* DNS queries and replies, and resolv.conf. */
#include "gateway/stand_ins.h"
#include "host/dns_message.h"
#include "host/resolv_conf.h"
#include "support/input.h"

#include <stdio.h>

static void check_address(void *context, const char *name, const struct cn_address *address)
{
    REQUIRE(name == context && (address->family == CN_IPV4 || address->family == CN_IPV6));
}

static void read_query(struct stretch query, struct question *question)
{
    uint8_t reply[DNS_LONGEST_OWN_REPLY];
    struct stand_ins stand_ins = {0};
    struct cn_address address;
    if (!dns_read_query(query.data, query.length, question))
        return;
    bool known = stand_in_for(&stand_ins, question->name, &address);
    size_t length =
        dns_make_reply(reply, query.data, question, ns_r_noerror, known ? &address : NULL);
    REQUIRE(dns_is_reply_to(reply, length, query.data));
    stand_ins_free(&stand_ins);
}

static void read_configuration(const struct input *input)
{
    struct resolv_conf conf = {0};
    FILE *file = fopen(RESOLV_CONF_PATH, "w");
    REQUIRE(file && fwrite(input->data, 1, input->length, file) == input->length && !fclose(file));
    resolv_conf_refresh(&conf);
    REQUIRE(conf.server_count >= 1 && conf.server_count <= MOST_NAME_SERVERS);
}

void fuzz(struct input *input)
{
    struct question question;
    if (take_below(input, 2)) {
        read_configuration(input);
        return;
    }
    read_query(take_stretch(input), &question);
    struct stretch reply = take_stretch(input);
    dns_visit_addresses(reply.data, reply.length, question.name, check_address, question.name);
}
