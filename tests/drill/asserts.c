#include "drill/asserts.h"

#include "support/pair.h"

#include <inttypes.h>
#include <string.h>

enum unit { AS_IT_IS, WHOLE_SEGMENTS, STARTED_SEGMENTS, LESS_TIMESTAMPS };

#define FIELD(member) offsetof(struct cn_tcp_status, member)

static const struct status_field {
    const char *name;
    size_t offset;
    enum unit unit;
} fields[] = {
    {"tcpi_state", FIELD(state), AS_IT_IS},
    {"tcpi_snd_mss", FIELD(send_mss), AS_IT_IS},
    {"tcpi_advmss", FIELD(receive_mss), LESS_TIMESTAMPS},
    {"tcpi_snd_cwnd", FIELD(cwnd), WHOLE_SEGMENTS},
    {"tcpi_snd_ssthresh", FIELD(ssthresh), WHOLE_SEGMENTS},
    {"tcpi_unacked", FIELD(unacknowledged), STARTED_SEGMENTS},
    {"tcpi_sacked", FIELD(sacked), STARTED_SEGMENTS},
    {"tcpi_lost", FIELD(lost), STARTED_SEGMENTS},
    {"tcpi_retrans", FIELD(retransmitting), STARTED_SEGMENTS},
    {"tcpi_rtt", FIELD(srtt_us), AS_IT_IS},
    {"tcpi_rttvar", FIELD(rttvar_us), AS_IT_IS},
    {"tcpi_rto", FIELD(rto_us), AS_IT_IS},
};

const struct status_field *status_field_named(const char *name)
{
    for (size_t i = 0; i < sizeof fields / sizeof *fields; i++)
        if (strcmp(name, fields[i].name) == 0)
            return &fields[i];
    return NULL;
}

bool state_named(const char *name, int64_t *state)
{
    static const char *const names[][2] = {
        {"CLOSE", "CLOSED"},
        {"LISTEN", ""},
        {"SYN_SENT", ""},
        {"SYN_RECV", "SYN_RECEIVED"},
        {"ESTABLISHED", ""},
        {"FIN_WAIT1", "FIN_WAIT_1"},
        {"FIN_WAIT2", "FIN_WAIT_2"},
        {"CLOSE_WAIT", ""},
        {"CLOSING", ""},
        {"LAST_ACK", ""},
        {"TIME_WAIT", ""},
    };
    const char *bare = strncmp(name, "TCPI_", 5) == 0  ? name + 5
                       : strncmp(name, "TCP_", 4) == 0 ? name + 4
                                                       : "";
    for (*state = CN_TCP_CLOSED; *bare && *state <= CN_TCP_TIME_WAIT; ++*state)
        if (strcmp(bare, names[*state][0]) == 0 || strcmp(bare, names[*state][1]) == 0)
            return true;
    return false;
}

static int64_t value_of(const struct status_field *field, struct cn_tcp_status status)
{
    uint32_t value;
    status.lost += status.retransmitting; /* Linux counts data as lost until it is acknowledged */
    memcpy(&value, (const char *)&status + field->offset, sizeof value);
    if (field->unit == LESS_TIMESTAMPS && status.features & CN_FEATURE_TIMESTAMPS)
        return value - 12;
    if (field->unit == WHOLE_SEGMENTS)
        return value == UINT32_MAX ? INT32_MAX : value / status.send_mss;
    return field->unit == STARTED_SEGMENTS ? (value + status.send_mss - 1) / status.send_mss
                                           : value;
}

void assertion_check(struct world *world, const struct assertion *assertion)
{
    const struct socket *socket = world->under_test;
    if (!socket) {
        FAIL(world, "expected an open socket to assert about, got none");
        return;
    }
    struct cn_tcp_status unconnected = {.state = socket->listener ? CN_TCP_LISTEN : CN_TCP_CLOSED,
                                        .send_mss = 536};
    int64_t value = value_of(assertion->field, socket->tcp ? status_of(socket->tcp) : unconnected);
    const char *comparison = assertion->comparison;
    bool holds = comparison[0] == '!' ? value != assertion->value
                 : value == assertion->value
                     ? comparison[1] == '='
                     : comparison[0] == (value < assertion->value ? '<' : '>');
    if (!holds && assertion->field->offset == FIELD(state))
        FAIL(world, "expected tcpi_state %s %s, got %s", comparison,
             cn_tcp_state_name((enum cn_tcp_state)assertion->value),
             cn_tcp_state_name((enum cn_tcp_state)value));
    else if (!holds)
        FAIL(world, "expected %s %s %" PRId64 ", got %" PRId64, assertion->field->name, comparison,
             assertion->value, value);
}
