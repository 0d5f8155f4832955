#include "link/socket_device.h"

#include "link/packet_stream.h"
#include "os/log.h"
#include "os/socket.h"

#include <errno.h>
#include <sys/socket.h>
#include <unistd.h>

struct socket_device {
    struct device device;
    struct packet_stream *stream;
    bool endless; /* a datagram socket, where to read nothing is to read an empty packet */
};

static struct packet_stream *stream_of(const struct device *device)
{
    return ((const struct socket_device *)device)->stream;
}

static enum device_result read_stream(struct device *device, void *buffer, struct cn_frame *frame)
{
    if (packet_stream_read(stream_of(device), device->fd, buffer, frame))
        return DEVICE_PACKET;
    return errno == EPROTO ? DEVICE_BROKEN : device_result_of(errno);
}

static enum device_result read_message(struct device *device, void *buffer, struct cn_frame *frame)
{
    ssize_t length = read(device->fd, buffer, DEVICE_BUFFER_SIZE);
    if (length < 0)
        return device_result_of(errno);
    if (length == 0)
        return ((struct socket_device *)device)->endless ? DEVICE_EMPTY : DEVICE_GONE;
    *frame = (struct cn_frame){.data = buffer, .length = (size_t)length};
    return DEVICE_PACKET;
}

static bool queue_packet(struct device *device, const struct cn_packet *packet)
{
    packet_stream_write(stream_of(device), packet);
    return true;
}

static cn_time next_read(const struct device *device)
{
    return packet_stream_has_more(stream_of(device)) ? 0 : CN_NEVER;
}

static bool flush_stream(struct device *device)
{
    return packet_stream_flush(stream_of(device), device->fd);
}

static bool flush_messages(struct device *device)
{
    return packet_stream_flush_singly(stream_of(device), device->fd);
}

static void end_connection(struct device *device)
{
    packet_stream_empty(stream_of(device));
}

static void close_socket(struct device *device)
{
    packet_stream_free(stream_of(device));
}

static const struct device_ops stream_ops = {.read = read_stream,
                                             .write = queue_packet,
                                             .next_read = next_read,
                                             .flush = flush_stream,
                                             .end_connection = end_connection,
                                             .close = close_socket};
static const struct device_ops message_ops = {.read = read_message,
                                              .write = queue_packet,
                                              .flush = flush_messages,
                                              .end_connection = end_connection,
                                              .close = close_socket};

struct device *socket_device_new(int fd, struct socket_device_options options)
{
    int type = socket_get(fd, SOL_SOCKET, SO_TYPE);
    struct socket_device *own = device_new(
        sizeof *own, &(struct device){type == SOCK_STREAM ? &stream_ops : &message_ops, fd,
                                      .ethernet = options.ethernet || type == SOCK_STREAM,
                                      .listening = socket_get(fd, SOL_SOCKET, SO_ACCEPTCONN) > 0,
                                      .listener_use = options.listener_use});
    if (!own)
        return NULL;
    own->endless = type == SOCK_DGRAM;
    if ((own->stream = packet_stream_new()))
        return &own->device;
    complain("out of memory");
    device_close(&own->device);
    return NULL;
}
