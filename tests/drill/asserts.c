#include "drill/asserts.h"

#include "drill/ports.h"
#include "support/pair.h"

#include <inttypes.h>
#include <string.h>

enum unit { AS_IT_IS, STATE, WHOLE_SEGMENTS, SENT_SEGMENTS, LESS_TIMESTAMPS };

#define FIELD(member) offsetof(struct cn_tcp_status, member)

static const struct status_field {
    const char *name;
    size_t offset;
    enum unit unit;
    enum segment_kind kind; /* of SENT_SEGMENTS */
} fields[] = {
    {"tcpi_state", FIELD(state), STATE, ANY_SEGMENT},
    {"tcpi_snd_mss", FIELD(send_mss), AS_IT_IS, ANY_SEGMENT},
    {"tcpi_advmss", FIELD(receive_mss), LESS_TIMESTAMPS, ANY_SEGMENT},
    {"tcpi_snd_cwnd", FIELD(cwnd), WHOLE_SEGMENTS, ANY_SEGMENT},
    {"tcpi_snd_ssthresh", FIELD(ssthresh), WHOLE_SEGMENTS, ANY_SEGMENT},
    {"tcpi_unacked", FIELD(unacknowledged), SENT_SEGMENTS, ANY_SEGMENT},
    {"tcpi_sacked", FIELD(sacked), SENT_SEGMENTS, SACKED_SEGMENT},
    {"tcpi_lost", FIELD(lost), SENT_SEGMENTS, UNSACKED_SEGMENT},
    {"tcpi_retrans", FIELD(retransmitting), SENT_SEGMENTS, RETRANSMITTED_SEGMENT},
    {"tcpi_rtt", FIELD(srtt_us), AS_IT_IS, ANY_SEGMENT},
    {"tcpi_rttvar", FIELD(rttvar_us), AS_IT_IS, ANY_SEGMENT},
    {"tcpi_rto", FIELD(rto_us), AS_IT_IS, ANY_SEGMENT},
};

const struct status_field *status_field_named(const char *name)
{
    for (size_t i = 0; i < sizeof fields / sizeof *fields; i++)
        if (strcmp(name, fields[i].name) == 0)
            return &fields[i];
    return NULL;
}

/* In the order of Linux's numbers, which start at 1. */
static const struct {
    enum cn_tcp_state ours;
    const char *name, *bsd_name;
} states[] = {
    {CN_TCP_ESTABLISHED, "ESTABLISHED", ""},
    {CN_TCP_SYN_SENT, "SYN_SENT", ""},
    {CN_TCP_SYN_RECEIVED, "SYN_RECV", "SYN_RECEIVED"},
    {CN_TCP_FIN_WAIT_1, "FIN_WAIT1", "FIN_WAIT_1"},
    {CN_TCP_FIN_WAIT_2, "FIN_WAIT2", "FIN_WAIT_2"},
    {CN_TCP_TIME_WAIT, "TIME_WAIT", ""},
    {CN_TCP_CLOSED, "CLOSE", "CLOSED"},
    {CN_TCP_CLOSE_WAIT, "CLOSE_WAIT", ""},
    {CN_TCP_LAST_ACK, "LAST_ACK", ""},
    {CN_TCP_LISTEN, "LISTEN", ""},
    {CN_TCP_CLOSING, "CLOSING", ""},
};

enum { STATES = sizeof states / sizeof *states };

static int64_t state_number(uint32_t ours)
{
    int64_t number = 1;
    while (number < STATES && states[number - 1].ours != ours)
        number++;
    return number;
}

static const char *state_text(int64_t number)
{
    return number >= 1 && number <= STATES ? cn_tcp_state_name(states[number - 1].ours) : "unknown";
}

bool state_named(const char *name, int64_t *state)
{
    const char *bare = strncmp(name, "TCPI_", 5) == 0  ? name + 5
                       : strncmp(name, "TCP_", 4) == 0 ? name + 4
                                                       : "";
    for (*state = 1; *bare && *state <= STATES; ++*state)
        if (strcmp(bare, states[*state - 1].name) == 0 ||
            strcmp(bare, states[*state - 1].bsd_name) == 0)
            return true;
    return false;
}

static int64_t value_of(const struct world *world, const struct socket *socket,
                        const struct status_field *field)
{
    struct cn_tcp_status status = {.state = socket->listener ? CN_TCP_LISTEN : CN_TCP_CLOSED,
                                   .send_mss = 536};
    if (socket->tcp)
        status = status_of(socket->tcp);
    uint32_t value;
    status.lost += status.retransmitting; /* Linux counts data as lost until it is acknowledged */
    memcpy(&value, (const char *)&status + field->offset, sizeof value);
    if (field->unit == STATE)
        return state_number(value);
    if (field->unit == LESS_TIMESTAMPS && status.features & CN_FEATURE_TIMESTAMPS)
        return value - 12;
    if (field->unit == WHOLE_SEGMENTS)
        return value == UINT32_MAX ? INT32_MAX : value / status.send_mss;
    if (field->unit != SENT_SEGMENTS || value == 0)
        return value;
    const struct history *history = &port_numbered(world, socket->port)->history;
    return history_count(history, &status, history_una(history, &status, socket->written),
                         field->kind, value);
}

void assertion_check(struct world *world, const struct assertion *assertion)
{
    const struct socket *socket = world->under_test;
    if (!socket) {
        FAIL(world, "expected an open socket to assert about, got none");
        return;
    }
    int64_t value = value_of(world, socket, assertion->field);
    const char *comparison = assertion->comparison;
    bool holds = comparison[0] == '!' ? value != assertion->value
                 : value == assertion->value
                     ? comparison[1] == '='
                     : comparison[0] == (value < assertion->value ? '<' : '>');
    if (!holds && assertion->field->unit == STATE)
        FAIL(world, "expected tcpi_state %s %s, got %s", comparison, state_text(assertion->value),
             state_text(value));
    else if (!holds)
        FAIL(world, "expected %s %s %" PRId64 ", got %" PRId64, assertion->field->name, comparison,
             assertion->value, value);
}
