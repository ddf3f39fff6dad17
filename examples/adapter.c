/* CRT for any moduli whose lcm fits 64 bits: cc adapter.c -o adapter && crtref certify -- ./adapter
 * Requests are compact JSON in which every number is a string, so strstr is parser enough. */
#define _POSIX_C_SOURCE 200809L
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef __int128 wide; /* Holds a sign beside 64 bits. */

/* Reads the next number of a list, if there is one. */
static int next(char **cursor, wide *number) {
    *cursor += strcspn(*cursor, "-0123456789]");
    if (**cursor == ']') return 0;
    int negative = **cursor == '-';
    *number = strtoull(*cursor + negative, cursor, 10);
    if (negative) *number = -*number;
    return 1;
}

static uint64_t mod(wide a, uint64_t m) { return (uint64_t)((a % m + m) % m); }

/* Returns gcd(a, m), and sets x so that a*x = gcd (mod m). */
static uint64_t euclid(uint64_t a, uint64_t m, wide *x) {
    wide y = 0;
    for (*x = 1; m;) {
        uint64_t rest = a % m;
        wide z = *x - (wide)(a / m) * y;
        a = m, m = rest, *x = y, y = z;
    }
    return a;
}

static const char *crt(char *moduli, char *residues, uint64_t *value, uint64_t *lcm) {
    const char *error = NULL;
    wide m, r, x;
    *value = 0, *lcm = 1;
    while (next(&moduli, &m)) {
        if (m < 1 || !next(&residues, &r)) return "invalid_input";
        uint64_t shared = euclid(*lcm, (uint64_t)m, &x);
        uint64_t gap = mod(r - *value, (uint64_t)m), added = (uint64_t)m / shared;
        if (gap % shared) error = "no_solution";
        *value += *lcm * (uint64_t)((unsigned __int128)(gap / shared) * mod(x, added) % added);
        *lcm *= added;
    }
    return next(&residues, &r) ? "invalid_input" : error;
}

int main(void) {
    char *line = NULL;
    size_t size = 0;
    while (getline(&line, &size, stdin) > 0) {
        char *id = strstr(line, "\"id\":\"") + 6, *moduli = strstr(line, "\"moduli\"");
        uint64_t value, lcm;
        const char *error;
        printf("{\"id\":\"%.*s\",", (int)strcspn(id, "\""), id);
        if (!moduli)
            puts("\"output\":{\"name\":\"example-c\",\"version\":\"1.0\",\"ops\":[\"crt\"],"
                 "\"max_bits\":\"64\"}}");
        else if ((error = crt(moduli, strstr(line, "\"residues\""), &value, &lcm)))
            printf("\"error\":\"%s\"}\n", error);
        else
            printf("\"output\":{\"value\":\"%" PRIu64 "\",\"modulus\":\"%" PRIu64 "\"}}\n", value, lcm);
        fflush(stdout);
    }
    free(line);
    return 0;
}
