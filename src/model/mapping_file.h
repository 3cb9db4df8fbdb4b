/* Reading a mapping file: one rank on each line, in the order of the LPs, as METIS writes it.
 *
 * Any line ending will do. Spaces, blank lines, a UTF-8 byte-order mark, and comments from # or %
 * to the end of the line are skipped. */
#ifndef TIMEWARP_MODEL_MAPPING_FILE_H
#define TIMEWARP_MODEL_MAPPING_FILE_H

#include "base/error.h"

/* Fills in the rank of each LP. An error names the file and the line. */
twk_status mapping_file_read(const char *path, uint32_t *rank_of, uint32_t lps, int ranks,
                             struct error *error);

#endif
