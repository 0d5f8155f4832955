#include "base/hash_table.h"

#include "base/bytes.h"
#include "base/profile.h"
#include "base/util.h"

enum { MOST_IN_ONLY_HEAD = 4, SMALLEST_ARRAY = 16, MOVES_PER_CHANGE = 8 };

void hash_key_init(struct hash_key *key, struct random *random)
{
    for (size_t i = 0; i < COUNT_OF(key->factors); i++)
        key->factors[i] = random_next(random);
}

/* Breaks up the lattice that consecutive ports would form. */
static uint32_t scatter(uint64_t sum)
{
    return (uint32_t)((sum ^ sum >> 32) * 0x9e3779b97f4a7c15 >> 32);
}

/* Multilinear hashing is strongly universal: without the key, nobody can choose inputs that
 * collide. */
uint32_t hash_bytes(const struct hash_key *key, const void *data, size_t length)
{
    uint64_t sum = key->factors[0];
    for (size_t i = 0; i < length / 4; i++) {
        uint32_t word;
        memcpy(&word, (const uint8_t *)data + 4 * i, sizeof word);
        sum += key->factors[i + 1] * word;
    }
    return scatter(sum);
}

uint32_t hash_three_words(const struct hash_key *key, uint32_t a, uint32_t b, uint32_t c)
{
    const uint64_t *factors = key->factors;
    return scatter(factors[0] + factors[1] * a + factors[2] * b + factors[3] * c);
}

void hash_init(struct hash_table *table, struct memory *memory)
{
    *table = (struct hash_table){.memory = memory, .current = {&table->only_head, 1}};
}

static struct hash_node **head_in(const struct bucket_array *array, uint32_t hash)
{
    return &array->heads[hash & (array->size - 1)];
}

static uint32_t smaller_size(const struct hash_table *table)
{
    return min32(table->old.size, table->current.size);
}

static struct hash_node **head_for(const struct hash_table *table, uint32_t hash)
{
    bool unmoved = table->old.heads && (hash & (smaller_size(table) - 1)) >= table->moved;
    return head_in(unmoved ? &table->old : &table->current, hash);
}

static void push(struct hash_node **head, struct hash_node *node)
{
    node->next = *head;
    *head = node;
}

static void release_array(struct hash_table *table, struct bucket_array *array)
{
    if (array->heads != &table->only_head)
        memory_release(table->memory, array->heads, array->size * sizeof(struct hash_node *));
    *array = (struct bucket_array){0};
}

/* New buckets are cleared only as they are reached: clearing millions at once would be a pause. */
static void move_next_bucket(struct hash_table *table)
{
    uint32_t stride = smaller_size(table);
    for (uint32_t i = table->moved; i < table->current.size; i += stride)
        table->current.heads[i] = NULL;
    for (uint32_t i = table->moved; i < table->old.size; i += stride)
        for (struct hash_node *node = table->old.heads[i], *next; node; node = next) {
            next = node->next;
            push(head_in(&table->current, node->hash), node);
        }
    if (++table->moved == stride)
        release_array(table, &table->old);
}

static uint32_t best_size(const struct hash_table *table)
{
    uint32_t size = table->current.size;
    if (size == 1)
        return table->count > MOST_IN_ONLY_HEAD ? SMALLEST_ARRAY : 1;
    if (table->count > size)
        return size * 2;
    return size > SMALLEST_ARRAY && table->count < size / 8 ? size / 2 : size;
}

static COLD void resize_a_little(struct hash_table *table, uint32_t size)
{
    if (!table->old.heads && size != table->current.size) {
        struct hash_node **heads =
            memory_allocate(table->memory, size * sizeof(struct hash_node *), NEED_NEW);
        if (!heads)
            return;
        table->old = table->current;
        table->current = (struct bucket_array){heads, size};
        table->moved = 0;
    }
    for (unsigned i = 0; i < MOVES_PER_CHANGE && table->old.heads; i++)
        move_next_bucket(table);
}

static void keep_in_shape(struct hash_table *table)
{
    uint32_t size = best_size(table);
    if (!FAVOURS_SPEED || table->old.heads || size != table->current.size)
        resize_a_little(table, size);
}

static void reset(struct hash_table *table)
{
    release_array(table, &table->old);
    release_array(table, &table->current);
    hash_init(table, table->memory);
}

void hash_add(struct hash_table *table, struct hash_node *node, uint32_t hash)
{
    node->hash = hash;
    push(head_for(table, hash), node);
    table->count++;
    keep_in_shape(table);
}

void hash_remove(struct hash_table *table, struct hash_node *node)
{
    struct hash_node **at = head_for(table, node->hash);
    while (*at != node)
        at = &(*at)->next;
    *at = node->next;
    if (--table->count)
        keep_in_shape(table);
    else
        reset(table);
}

static struct hash_node *skip_to(struct hash_node *node, uint32_t hash)
{
    while (node && node->hash != hash)
        node = node->next;
    return node;
}

struct hash_node *hash_first(const struct hash_table *table, uint32_t hash)
{
    return skip_to(*head_for(table, hash), hash);
}

struct hash_node *hash_next(const struct hash_node *node)
{
    return skip_to(node->next, node->hash);
}

struct hash_node *hash_walk(struct hash_table *table, const struct hash_node *node)
{
    while (table->old.heads)
        move_next_bucket(table);
    struct hash_node *next = node ? node->next : NULL;
    uint32_t size = table->current.size;
    for (uint32_t i = node ? (node->hash & (size - 1)) + 1 : 0; !next && i < size; i++)
        next = table->current.heads[i];
    return next;
}

struct hash_node *hash_take_all(struct hash_table *table)
{
    struct hash_node *all = NULL;
    for (struct hash_node *node = hash_walk(table, NULL), *next; node; node = next) {
        next = hash_walk(table, node);
        push(&all, node);
    }
    reset(table);
    return all;
}
