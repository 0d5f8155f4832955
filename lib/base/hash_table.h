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

struct hash_node {
    struct hash_node *next;
    uint32_t hash;
};

struct bucket_array {
    struct hash_node **heads;
    uint32_t size; /* a power of two */
};

struct hash_table {
    struct memory *memory;
    struct bucket_array current;
    struct bucket_array old; /* during a resize */
    uint32_t moved;          /* buckets of the smaller array that are done */
    uint32_t count;
    struct hash_node *only_head; /* a nearly empty table allocates nothing */
};

void hash_key_init(struct hash_key *key, struct random *random);

/* `length` is a multiple of 4, up to HASH_MOST_BYTES. */
uint32_t hash_bytes(const struct hash_key *key, const void *data, size_t length);
uint32_t hash_three_words(const struct hash_key *key, uint32_t a, uint32_t b, uint32_t c);

/* An empty table holds no memory, so it needs no destroying. */
void hash_init(struct hash_table *table, struct memory *memory);

void hash_add(struct hash_table *table, struct hash_node *node, uint32_t hash);
void hash_remove(struct hash_table *table, struct hash_node *node);

/* The members with this hash: the first, and the one after `node`. */
struct hash_node *hash_first(const struct hash_table *table, uint32_t hash);
struct hash_node *hash_next(const struct hash_node *node);

/* The member after `node`, in no useful order; NULL gives the first. The table must not be changed
 * during a walk. */
struct hash_node *hash_walk(struct hash_table *table, const struct hash_node *node);

/* Empties the table, and returns its members chained by `next`. */
struct hash_node *hash_take_all(struct hash_table *table);

#endif
