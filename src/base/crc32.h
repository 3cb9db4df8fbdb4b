/* The CRC-32 of zlib, gzip and PNG. */
#ifndef TIMEWARP_BASE_CRC32_H
#define TIMEWARP_BASE_CRC32_H

#include <stddef.h>
#include <stdint.h>

/* The checksum of earlier bytes followed by these. That of no bytes is 0. */
uint32_t crc32_extend(uint32_t crc, const void *data, size_t size);

#endif
