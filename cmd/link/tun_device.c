#include "link/tun_device.h"

#include "link/frame_batch.h"
#include "link/shedder.h"

#include <errno.h>
#include <unistd.h>

/* TUNGETIFF gives IFF_NOFILTER in the bit of IFF_NO_PI, so it cannot tell us whether packets come
 * behind packet information (struct tun_pi). That is found out from each that is read. */
struct tun_device {
    struct device device;
    bool packet_info;
    struct write_ring ring;
    struct frame_batch batch;
    struct shedder shedder;
};

static enum device_result read_offloaded(struct tun_device *tun, void *buffer,
                                         struct cn_frame *frame)
{
    bool may_drop;
    do {
        may_drop = shedder_take_drop(&tun->shedder);
        if (!(may_drop ? tap_read_if_small : tap_read)(tun->device.fd, buffer, frame,
                                                       &tun->packet_info)) {
            tun->shedder = (struct shedder){0};
            return device_result_of(errno);
        }
    } while (may_drop && !frame->length);
    shedder_note(&tun->shedder, frame);
    return DEVICE_PACKET;
}

static enum device_result read_frame(struct device *device, void *buffer, struct cn_frame *frame)
{
    struct tun_device *tun = (struct tun_device *)device;
    if (device->offloads)
        return read_offloaded(tun, buffer, frame);
    ssize_t length = read(device->fd, buffer, DEVICE_BUFFER_SIZE);
    if (length < 0)
        return device_result_of(errno);
    size_t whole = length > DEVICE_BUFFER_SIZE ? 0 : (size_t)length;
    size_t info = tap_info_length(buffer, whole);
    tun->packet_info = info > 0;
    *frame = (struct cn_frame){.data = (char *)buffer + info, .length = whole - info};
    return DEVICE_PACKET;
}

static struct write_ring *open_ring(struct device *device)
{
    struct write_ring *ring = &((struct tun_device *)device)->ring;
    return device->offloads && write_ring_open(ring) ? ring : NULL;
}

static bool flush(struct device *device)
{
    struct tun_device *tun = (struct tun_device *)device;
    frame_batch_write(&tun->batch, device->fd, &tun->ring);
    return true;
}

static bool write_frame(struct device *device, const struct cn_packet *packet)
{
    struct tun_device *tun = (struct tun_device *)device;
    if (tun->ring.works && !tun->packet_info && frame_batch_add(&tun->batch, packet))
        return true;
    (void)flush(device);
    if (tun->packet_info)
        (void)tap_write_with_info(device->fd, device->offloads, packet);
    else if (device->offloads)
        (void)tap_write(device->fd, packet);
    else
        (void)write_packet(device->fd, NULL, 0, packet);
    return true;
}

static cn_time next_read(const struct device *device)
{
    return shedder_suspects_queue(&((const struct tun_device *)device)->shedder) ? 0 : CN_NEVER;
}

/* The next user of a persistent device may know nothing of offloads. */
static void close_tun(struct device *device)
{
    struct tun_device *tun = (struct tun_device *)device;
    (void)tap_stop_offloads(device->fd);
    write_ring_close(&tun->ring);
    frame_batch_free(&tun->batch);
}

struct device *tun_device_new(int fd, bool ethernet, bool virtio)
{
    static const struct device_ops ops = {.read = read_frame,
                                          .write = write_frame,
                                          .next_read = next_read,
                                          .flush = flush,
                                          .open_ring = open_ring,
                                          .close = close_tun};
    return device_new(sizeof(struct tun_device),
                      &(struct device){&ops, fd, .ethernet = ethernet, .offloads = virtio,
                                       .udp_offloads = virtio && tap_add_udp_offloads(fd)});
}
