/* The hashes behind tie-breaking, random streams and the digest. Every result depends on them, so
 * they never change. */
#ifndef TIMEWARP_BASE_HASH_H
#define TIMEWARP_BASE_HASH_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* 2^64 divided by the golden ratio. */
#define HASH_GOLDEN UINT64_C(0x9e3779b97f4a7c15)

/* hash_mix without its last step, which changes none of the top 31 bits. */
static inline uint64_t hash_mix_top(uint64_t word)
{
    word = (word ^ (word >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    return (word ^ (word >> 27)) * UINT64_C(0x94d049bb133111eb);
}

/* A bijection in which each input bit affects each output bit: Stafford's variant 13. */
static inline uint64_t hash_mix(uint64_t word)
{
    word = hash_mix_top(word);
    return word ^ (word >> 31);
}

/* The two halves of the full product, folded. Weaker than hash_mix, and a third of its cost. */
static inline uint64_t hash_fold(uint64_t a, uint64_t b)
{
    __extension__ const unsigned __int128 product = (unsigned __int128)a * b;
    return (uint64_t)product ^ (uint64_t)(product >> 64);
}

static inline uint64_t hash_word(uint64_t hash, uint64_t word)
{
    return hash_mix(hash + HASH_GOLDEN + word);
}

static inline uint64_t bits_of(double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static inline double double_of(uint64_t bits)
{
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static inline uint64_t hash_bytes(uint64_t hash, const void *data, size_t size)
{
    const unsigned char *bytes = data;
    hash = hash_word(hash, size);
    for (; size >= sizeof(uint64_t); size -= sizeof(uint64_t), bytes += sizeof(uint64_t)) {
        uint64_t word;
        memcpy(&word, bytes, sizeof word);
        hash = hash_word(hash, word);
    }
    uint64_t tail = 0;
    for (size_t i = 0; i < size; i++)
        tail |= (uint64_t)bytes[i] << (8 * i);
    return size == 0 ? hash : hash_word(hash, tail);
}

#endif
