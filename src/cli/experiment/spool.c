#include "cli/experiment/spool.h"

#include "model/arrays.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <unistd.h>

enum { BLOCK_BYTES = 1 << 16 };

struct spool {
    int descriptor;
    pthread_mutex_t mutex; /* guards the rest */
    uint64_t block_count;
    uint64_t *free_blocks;
    size_t free_count;
};

static int open_nameless(const char *folder)
{
    char path[PATH_MAX];
    errno = ENAMETOOLONG;
    if (snprintf(path, sizeof path, "%s/.spool-XXXXXX", folder) >= PATH_MAX)
        return -1;
    const int descriptor = mkostemp(path, O_CLOEXEC);
    if (descriptor >= 0)
        (void)unlink(path);
    return descriptor;
}

struct spool *spool_create(const char *folder)
{
    struct spool *spool = malloc(sizeof *spool);
    if (spool == NULL)
        return NULL;
    *spool = (struct spool){open_nameless(folder), .mutex = PTHREAD_MUTEX_INITIALIZER};
    if (spool->descriptor >= 0)
        return spool;
    free(spool);
    return NULL;
}

void spool_destroy(struct spool *spool)
{
    if (spool == NULL)
        return;
    (void)close(spool->descriptor);
    free(spool->free_blocks);
    free(spool);
}

/* ---- Blocks ---- */

static uint64_t take_block(struct spool *spool)
{
    pthread_mutex_lock(&spool->mutex);
    const uint64_t block =
        spool->free_count > 0 ? spool->free_blocks[--spool->free_count] : spool->block_count++;
    pthread_mutex_unlock(&spool->mutex);
    return block;
}

/* If memory runs out, the block is only not used again. */
static void free_block(struct spool *spool, uint64_t block)
{
    pthread_mutex_lock(&spool->mutex);
    uint64_t *blocks = with_room(spool->free_blocks, spool->free_count, sizeof *blocks);
    if (blocks != NULL) {
        blocks[spool->free_count++] = block;
        spool->free_blocks = blocks;
    }
    pthread_mutex_unlock(&spool->mutex);
}

static bool add_block(struct spooled_table *table)
{
    const size_t count = table->size / BLOCK_BYTES;
    uint64_t *blocks = with_room(table->blocks, count, sizeof *blocks);
    if (blocks == NULL)
        return false;
    blocks[count] = take_block(table->spool);
    table->blocks = blocks;
    return true;
}

static off_t offset_in_spool(const struct spooled_table *table, uint64_t position)
{
    return (off_t)(table->blocks[position / BLOCK_BYTES] * BLOCK_BYTES + position % BLOCK_BYTES);
}

/* How many of the bytes from that position on lie in the same block. */
static size_t part_in_block(uint64_t position, size_t size)
{
    const size_t room = BLOCK_BYTES - position % BLOCK_BYTES;
    return size < room ? size : room;
}

/* ---- Tables ---- */

/* Writing less than `size` tells the stream of a failure. */
static ssize_t write_bytes(void *cookie, const char *bytes, size_t size)
{
    struct spooled_table *table = cookie;
    for (size_t done = 0; done < size;) {
        if (table->size % BLOCK_BYTES == 0 && !add_block(table))
            return 0;
        const ssize_t written =
            pwrite(table->spool->descriptor, bytes + done, part_in_block(table->size, size - done),
                   offset_in_spool(table, table->size));
        if (written <= 0)
            return 0;
        done += (size_t)written;
        table->size += (size_t)written;
    }
    return (ssize_t)size;
}

static ssize_t read_bytes(void *cookie, char *bytes, size_t capacity)
{
    struct spooled_table *table = cookie;
    const uint64_t left = table->size - table->bytes_read;
    if (left == 0)
        return 0;
    const ssize_t size = pread(table->spool->descriptor, bytes,
                               part_in_block(table->bytes_read, left < capacity ? left : capacity),
                               offset_in_spool(table, table->bytes_read));
    if (size > 0)
        table->bytes_read += (size_t)size;
    return size;
}

FILE *spool_add_table(struct spool *spool, struct spooled_table **list, const char *name)
{
    const size_t name_size = strlen(name) + 1;
    struct spooled_table *table = malloc(sizeof *table + name_size);
    if (table == NULL)
        return NULL;
    *table = (struct spooled_table){.next = *list, .spool = spool};
    memcpy(table->name, name, name_size);
    *list = table;
    return fopencookie(table, "w", (cookie_io_functions_t){.write = write_bytes});
}

FILE *spool_read_table(struct spooled_table *table)
{
    table->bytes_read = 0;
    return fopencookie(table, "r", (cookie_io_functions_t){.read = read_bytes});
}

void spool_free_tables(struct spooled_table *list)
{
    while (list != NULL) {
        struct spooled_table *table = list;
        list = table->next;
        for (size_t i = 0; i * BLOCK_BYTES < table->size; i++)
            free_block(table->spool, table->blocks[i]);
        free(table->blocks);
        free(table);
    }
}
