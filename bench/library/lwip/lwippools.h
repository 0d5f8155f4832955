/* Blocks for a short segment, and for a full one. lwIP includes this several times. */
/* clang-format off */
LWIP_MALLOC_MEMPOOL_START
LWIP_MALLOC_MEMPOOL(16384, 256)
LWIP_MALLOC_MEMPOOL(16384, 1600)
LWIP_MALLOC_MEMPOOL_END
