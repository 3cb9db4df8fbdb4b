#include "multiplier.h"

#include <stdio.h>

/* Net sR_C is bit C of the sum after row R, and cR_C is the carry into that bit. */

static void write_ports(FILE *out, unsigned bits)
{
    for (const char *factor = "ab"; *factor; factor++)
        for (unsigned i = 0; i < bits; i++)
            (void)fprintf(out, "INPUT(%c%u)\n", *factor, i);
    for (unsigned row = 0; row < bits; row++)
        (void)fprintf(out, "OUTPUT(s%u_0)\n", row);
    for (unsigned column = 1; column <= bits; column++)
        (void)fprintf(out, "OUTPUT(s%u_%u)\n", bits - 1, column);
}

static void write_first_row(FILE *out, unsigned bits)
{
    (void)fprintf(out, "zero = XOR(a0, a0)\ns0_%u = BUF(zero)\n", bits);
    for (unsigned column = 0; column < bits; column++)
        (void)fprintf(out, "s0_%u = AND(a%u, b0)\n", column, column);
}

/* A full adder of a partial product, the carry, and the row above shifted by one bit. */
static void write_cell(FILE *out, unsigned row, unsigned column)
{
    char here[24];
    char above[24];
    (void)snprintf(here, sizeof here, "%u_%u", row, column);
    (void)snprintf(above, sizeof above, "%u_%u", row - 1, column + 1);
    (void)fprintf(out, "p%s = AND(a%u, b%u)\n", here, column, row);
    (void)fprintf(out, "x%s = XOR(p%s, s%s)\n", here, here, above);
    (void)fprintf(out, "s%s = XOR(x%s, c%s)\n", here, here, here);
    (void)fprintf(out, "g%s = NAND(p%s, s%s)\n", here, here, above);
    (void)fprintf(out, "t%s = NAND(x%s, c%s)\n", here, here, here);
    (void)fprintf(out, "c%u_%u = NAND(g%s, t%s)\n", row, column + 1, here, here);
}

static void write_row(FILE *out, unsigned row, unsigned bits)
{
    (void)fprintf(out, "c%u_0 = BUF(zero)\n", row);
    for (unsigned column = 0; column < bits; column++)
        write_cell(out, row, column);
    (void)fprintf(out, "s%u_%u = BUF(c%u_%u)\n", row, bits, row, bits);
}

twk_status multiplier_write(struct text *text, twk_builder *builder, unsigned bits)
{
    *text = (struct text){.name = "the generated multiplier"};
    size_t size = 0;
    FILE *out = open_memstream(&text->bytes, &size);
    if (out) {
        write_ports(out, bits);
        write_first_row(out, bits);
        for (unsigned row = 1; row < bits; row++)
            write_row(out, row, bits);
        const bool written = !ferror(out);
        if (fclose(out) == 0 && written && text->bytes)
            return TWK_OK;
    }
    return twk_refuse(builder, "no memory is left for the multiplier: lower --bits");
}
