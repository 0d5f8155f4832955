/* DNS queries and replies, and the files that say how to look names up. */
#include "dns/hosts_file.h"
#include "dns/message.h"
#include "dns/nsswitch.h"
#include "dns/resolv_conf.h"
#include "gateway/policy/fake_ip.h"
#include "support/input.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void check_address(void *context, const char *name, const struct cn_address *address)
{
    REQUIRE(name == context && (address->family == CN_IPV4 || address->family == CN_IPV6));
}

static void read_query(struct stretch query, struct question *question)
{
    struct own_reply reply;
    struct fake_ips fake_ips = {0};
    struct cn_address address;
    if (!dns_read_query(query.data, query.length, question))
        return;
    dns_begin_reply(&reply, query.data, question, ns_r_noerror);
    if (fake_ip_for(&fake_ips, question->name, &address) ||
        dns_name_to_address(question->name, &address))
        dns_add_answer(&reply, ns_t_a, address.bytes, NS_INADDRSZ);
    REQUIRE(dns_is_reply_to(reply.bytes, reply.length, query.data));
    fake_ips_free(&fake_ips);
}

/* The frame of each record is made here, so that the input is spent on what is in it. */
static void read_records(struct input *input)
{
    enum { MOST_RECORDS = 8, RECORD_HEADER = 12, LONGEST_DATA = 20, COUNT_AT = 7 };
    static const uint8_t types[] = {ns_t_a, ns_t_aaaa, ns_t_cname, ns_t_txt};
    static const uint8_t start[] = {0, 1, 0x80, 0, 0, 1, [12] = 1, 'a', 0, 0, ns_t_a, 0, ns_c_in};
    uint8_t reply[sizeof start + (size_t)MOST_RECORDS * (RECORD_HEADER + LONGEST_DATA)] = {0};
    char name[] = "a";
    size_t length = sizeof start;
    for (memcpy(reply, start, length); input->length && reply[COUNT_AT] < MOST_RECORDS;
         reply[COUNT_AT]++) {
        uint8_t *record = reply + length, size = (uint8_t)take_below(input, LONGEST_DATA + 1);
        record[0] = NS_CMPRSFLGS; /* its name is one that came before */
        record[1] = (uint8_t)(NS_HFIXEDSZ + take_number(input, 1));
        record[3] = types[take_below(input, sizeof types)];
        record[5] = ns_c_in;
        record[RECORD_HEADER - 1] = size;
        for (size_t i = 0; i < size; i++)
            record[RECORD_HEADER + i] = (uint8_t)take_number(input, 1);
        length += RECORD_HEADER + size;
    }
    void *exact = malloc(length);
    REQUIRE(exact != NULL);
    dns_visit_addresses(memcpy(exact, reply, length), length, name, check_address, name);
    free(exact);
}

static void write_file(const char *path, const struct input *input)
{
    FILE *file = fopen(path, "w");
    REQUIRE(file && fwrite(input->data, 1, input->length, file) == input->length && !fclose(file));
}

static void read_configuration(const struct input *input)
{
    struct resolv_conf conf = {0};
    struct hosts_file hosts = {0};
    uint8_t names[100];
    write_file(RESOLV_CONF_PATH, input);
    resolv_conf_refresh(&conf);
    REQUIRE(conf.server_count >= 1 && conf.server_count <= MOST_NAME_SERVERS);
    REQUIRE(dns_name_write_list(names, sizeof names, conf.search_list) <= sizeof names);
    free(nsswitch_with_plain_dns(RESOLV_CONF_PATH));
    write_file(HOSTS_PATH, input);
    hosts_file_refresh(&hosts);
    for (size_t i = 0; i < hosts.count; i++)
        REQUIRE(hosts_file_find_name(&hosts, hosts.by_address[i].name).count &&
                hosts_file_find_address(&hosts, &hosts.by_name[i].address).count);
    hosts_file_free(&hosts);
}

void fuzz(struct input *input)
{
    struct question question;
    uint32_t kind = take_below(input, 3);
    if (kind) {
        kind == 1 ? read_configuration(input) : read_records(input);
        return;
    }
    read_query(take_stretch(input), &question);
    struct stretch reply = take_stretch(input);
    dns_visit_addresses(reply.data, reply.length, question.name, check_address, question.name);
}
