/* Checks a converter with no adapter, against cases that are compiled in:
 *
 *     crtref export-cases cases.h --moduli 1021,2039,2053 --op crt --at-most 40
 *     cc -I. firmware.c -o firmware && ./firmware
 */
#include "cases.h"

/* Gauss's method, with a bug to find: the sum needs more than 32 bits. */
static int convert(const crtref_case *input, crtref_answer *answer) {
    static const uint64_t weights[] = {2072103165u, 2035325723u, 166545520u};
    uint32_t sum = 0;
    for (int i = 0; i < 3; i++) sum += weights[i] * input->residues[i];
    answer->value = sum % 4273974407u;
    return CRTREF_OK;
}

int main(void) { return crtref_run(convert) != 0; }
