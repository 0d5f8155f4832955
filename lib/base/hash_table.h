/* An intrusive hash table that resizes a few buckets at a time, so that no call takes long. Adding
 * cannot fail: without memory the chains just grow. */
#ifndef BASE_HASH_TABLE_H
#define BASE_HASH_TABLE_H

#include "base/memory.h"
#include "base/random.h"

enum { HASH_MOST_BYTES = 48 };

struct hash_key {
    uint64_t factors[HASH_MOST_BYTES / 4 + 1];
};

struct hash_link {
    struct hash_link *next;
    uint32_t hash;
};

struct bucket_array {
    struct hash_link **heads;
    uint32_t size; /* a power of two */
};

struct hash_table {
    struct memory *memory;
    struct bucket_array current;
    struct bucket_array old; /* during a resize */
    uint32_t moved;          /* buckets of the smaller array that are done */
    uint32_t count;
    struct hash_link *only_head; /* a nearly empty table allocates nothing */
};

void hash_key_init(struct hash_key *key, struct random *random);

/* `length` is a multiple of 4, up to HASH_MOST_BYTES. */
uint32_t hash_bytes(const struct hash_key *key, const void *data, size_t length);

/* An empty table holds no memory, so there is nothing to undo. */
void hash_init(struct hash_table *table, struct memory *memory);

void hash_add(struct hash_table *table, struct hash_link *link, uint32_t hash);
void hash_remove(struct hash_table *table, struct hash_link *link);

/* The members with this hash: the first, and the one after `link`. */
struct hash_link *hash_first(const struct hash_table *table, uint32_t hash);
struct hash_link *hash_next(const struct hash_link *link);

/* The member after `link`, in no useful order; NULL gives the first. The table must not be changed
 * during a walk. */
struct hash_link *hash_walk(struct hash_table *table, const struct hash_link *link);

/* Empties the table, and returns its members chained by `next`. */
struct hash_link *hash_take_all(struct hash_table *table);

#endif
