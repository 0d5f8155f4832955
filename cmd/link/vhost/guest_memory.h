/* A virtual machine's memory, which its vhost-user front end shares with us. The machine can write
 * to any of it at any time, so a value that matters is copied out before it is checked. */
#ifndef LINK_VHOST_GUEST_MEMORY_H
#define LINK_VHOST_GUEST_MEMORY_H

#include <signal.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { MOST_REGIONS = 8 };

/* As the protocol describes one. */
struct memory_region {
    uint64_t guest_address, size, front_end_address, file_offset;
};

/* Zeroed, there is none. A process can have only one that is mapped. */
struct guest_memory {
    struct memory_region regions[MOST_REGIONS];
    uint8_t *files[MOST_REGIONS]; /* each is mapped from its start */
    size_t count;
    volatile sig_atomic_t has_shrunk; /* a file was cut short, and now reads as zeros */
};

/* Adds a region, and does not keep the descriptor. Complains on failure. */
bool guest_memory_map(struct guest_memory *memory, const struct memory_region *region, int fd);
void guest_memory_unmap(struct guest_memory *memory);

/* Where a physical address of the guest's is, or NULL. Cuts `*length` to what its region has. */
uint8_t *guest_memory_find(const struct guest_memory *memory, uint64_t address, uint64_t *length);

/* Where an address of the front end's is. NULL unless one region has all of `length`. */
uint8_t *guest_memory_find_ring(const struct guest_memory *memory, uint64_t address,
                                uint64_t length);

#endif
