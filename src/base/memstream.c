#include "base/memstream.h"

#include <stdlib.h>

bool memstream_open(struct memstream *gathered)
{
    *gathered = (struct memstream){0};
    gathered->stream = open_memstream(&gathered->bytes, &gathered->size);
    return gathered->stream != NULL;
}

bool memstream_close(struct memstream *gathered)
{
    if (gathered->stream == NULL)
        return false;
    const bool complete = !ferror(gathered->stream);
    if (fclose(gathered->stream) != 0 || !complete) {
        free(gathered->bytes);
        *gathered = (struct memstream){0};
    }
    gathered->stream = NULL;
    return gathered->bytes != NULL;
}
