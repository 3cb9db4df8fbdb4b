/* The clinic model as a command. */
#include "clinic.h"

int main(int argc, char **argv)
{
    return twk_main(&clinic_model, argc, argv);
}
