#include "report/capture.h"

#include "base/bytes.h"
#include "base/util.h"
#include "os/log.h"
#include "os/partial_checksum.h"
#include "wire/ethernet.h"

#include <catenet/early.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/time.h>

#define PCAP_MAGIC 0xa1b2c3d4 /* times in microseconds, fields in our own byte order */
enum { SNAPSHOT_LENGTH = 128 << 10 };

struct capture {
    FILE *file;
    const char *path;
    bool failed;
    uint8_t bytes[SNAPSHOT_LENGTH];
};

static void check(struct capture *capture, bool succeeded)
{
    if (!succeeded && !capture->failed)
        complain("cannot write the capture %s: %m", capture->path);
    capture->failed |= !succeeded;
}

static void put(struct capture *capture, const void *data, size_t length)
{
    check(capture, capture->failed || fwrite(data, 1, length, capture->file) == length);
}

struct capture *capture_open(const char *path)
{
    struct capture *capture = calloc(1, sizeof *capture);
    if (!capture || !(capture->file = fopen(path, "we"))) {
        complain("cannot create the capture %s: %m", path);
        free(capture);
        return NULL;
    }
    capture->path = path;
    return capture;
}

bool capture_begin(struct capture *capture, enum capture_link link)
{
    if (!capture)
        return true;
    struct {
        uint32_t magic;
        uint16_t major, minor;
        uint32_t unused[2], snapshot_length, link_type;
    } header = {PCAP_MAGIC, 2, 4, {0}, SNAPSHOT_LENGTH, link};
    put(capture, &header, sizeof header);
    capture_flush(capture);
    return !capture->failed;
}

void capture_flush(struct capture *capture)
{
    if (capture && !capture->failed)
        check(capture, fflush(capture->file) == 0);
}

bool capture_close(struct capture *capture)
{
    if (capture)
        check(capture, fclose(capture->file) == 0);
    bool whole = !capture || !capture->failed;
    free(capture);
    return whole;
}

static void put_record_at(struct capture *capture, cn_time time, size_t length)
{
    uint32_t header[] = {(uint32_t)(time / CN_SECOND), (uint32_t)(time % CN_SECOND),
                         (uint32_t)length, (uint32_t)length};
    put(capture, header, sizeof header);
    put(capture, capture->bytes, length);
}

cn_time capture_now(void)
{
    struct timeval now;
    gettimeofday(&now, NULL);
    return (cn_time)now.tv_sec * CN_SECOND + (cn_time)now.tv_usec;
}

static void put_record(struct capture *capture, size_t length, const struct cn_offload *offload)
{
    partial_checksum_complete(capture->bytes, length, offload);
    put_record_at(capture, capture_now(), length);
}

void capture_frame(struct capture *capture, const struct cn_frame *frame)
{
    if (!capture)
        return;
    size_t length = min_size(frame->length, sizeof capture->bytes);
    memcpy(capture->bytes, frame->data, length);
    put_record(capture, length, &frame->offload);
}

void capture_packet(struct capture *capture, const struct cn_packet *packet)
{
    if (capture)
        put_record(capture, cn_packet_copy(packet, capture->bytes, sizeof capture->bytes),
                   &packet->offload);
}

/* The two that are no IP get the numbers that IEEE 802 sets aside for experiments. */
static uint16_t ethertype_of(unsigned year, const uint8_t *packet)
{
    if (year == CN_EARLY_1974 || year == CN_EARLY_1978)
        return year == CN_EARLY_1974 ? 0x88b5 : 0x88b6;
    return *packet >> 4 == 4 ? ETHERTYPE_IPV4 : ETHERTYPE_IPV6;
}

void capture_on_network(struct capture *capture, cn_time time, uint32_t network, unsigned year,
                        const struct cn_packet *packet)
{
    enum { COOKED_HEADER = 20, NETWORK_AT = 4, HARDWARE_AT = 8, NO_HARDWARE = 0xfffe };
    if (!capture)
        return;
    uint8_t *cooked = memset(capture->bytes, 0, COOKED_HEADER);
    size_t length =
        cn_packet_copy(packet, cooked + COOKED_HEADER, sizeof capture->bytes - COOKED_HEADER);
    store16(cooked, ethertype_of(year, cooked + COOKED_HEADER));
    store32(cooked + NETWORK_AT, network);
    store16(cooked + HARDWARE_AT, NO_HARDWARE);
    put_record_at(capture, time, COOKED_HEADER + length);
}
