#include "link/vhost/guest_memory.h"

#include "base/util.h"
#include "os/log.h"

#include <sys/mman.h>
#include <sys/stat.h>

static struct guest_memory *volatile mapped;

static size_t mapped_size(const struct memory_region *region)
{
    return (size_t)(region->file_offset + region->size);
}

/* To touch a page beyond the end of its file raises SIGBUS. With zeros in the file's place, the
 * access can finish. Any other fault is repeated, and then ends the process. */
static void replace_lost_file(int number, siginfo_t *fault, void *context)
{
    (void)context;
    struct guest_memory *memory = mapped;
    for (size_t i = 0; memory && i < memory->count; i++) {
        size_t size = mapped_size(&memory->regions[i]);
        if ((uintptr_t)fault->si_addr - (uintptr_t)memory->files[i] < size &&
            mmap(memory->files[i], size, PROT_READ | PROT_WRITE,
                 MAP_FIXED | MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0) != MAP_FAILED) {
            memory->has_shrunk = true;
            return;
        }
    }
    sigaction(number, &(struct sigaction){.sa_handler = SIG_DFL}, NULL);
}

static bool fits_its_file(const struct memory_region *region, int fd)
{
    struct stat file;
    uint64_t end = region->file_offset + region->size;
    return region->size && end >= region->size && end <= PTRDIFF_MAX &&
           region->guest_address + region->size > region->guest_address && fstat(fd, &file) == 0 &&
           (!S_ISREG(file.st_mode) || end <= (uint64_t)file.st_size);
}

bool guest_memory_map(struct guest_memory *memory, const struct memory_region *region, int fd)
{
    if (!fits_its_file(region, fd))
        return complain("vhost-user: a region of the machine's memory is not within its file");
    void *file = mmap(NULL, mapped_size(region), PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    if (file == MAP_FAILED)
        return complain("vhost-user: cannot map the machine's memory: %m");
    memory->regions[memory->count] = *region;
    memory->files[memory->count++] = file;
    mapped = memory;
    sigaction(SIGBUS,
              &(struct sigaction){.sa_sigaction = replace_lost_file, .sa_flags = SA_SIGINFO}, NULL);
    return true;
}

void guest_memory_unmap(struct guest_memory *memory)
{
    mapped = NULL;
    for (size_t i = 0; i < memory->count; i++)
        munmap(memory->files[i], mapped_size(&memory->regions[i]));
    memory->count = 0;
}

uint8_t *guest_memory_find(const struct guest_memory *memory, uint64_t address, uint64_t *length)
{
    for (size_t i = 0; i < memory->count; i++) {
        const struct memory_region *region = &memory->regions[i];
        uint64_t offset = address - region->guest_address;
        if (offset < region->size) {
            *length = min64(*length, region->size - offset);
            return memory->files[i] + region->file_offset + offset;
        }
    }
    return NULL;
}

uint8_t *guest_memory_find_ring(const struct guest_memory *memory, uint64_t address,
                                uint64_t length)
{
    for (size_t i = 0; i < memory->count; i++) {
        const struct memory_region *region = &memory->regions[i];
        uint64_t offset = address - region->front_end_address;
        if (offset < region->size && length <= region->size - offset)
            return memory->files[i] + region->file_offset + offset;
    }
    return NULL;
}
