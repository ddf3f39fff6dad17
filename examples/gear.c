/* A decoder for the two pinions of gears.toml, in floating point, with a bug to find.
 *
 *     cc gear.c -o gear -lm && crtref certify --instrument gears.toml -- ./gear
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define SMALL 19.0
#define LARGE 21.0
#define MAX_ERROR 0.28
#define START -60.0
#define END 120.0

/* Finds the turret's position, in teeth. Returns 0 if no position fits the readings. */
static int decode(double small, double large, double *position) {
    for (int turns = -5; turns <= 7; turns++) {
        double x = small + turns * SMALL;
        double gap = large - (x - LARGE * floor(x / LARGE));
        double low = fmax(fmax(x, x + gap) - MAX_ERROR, START);
        double high = fmin(fmin(x, x + gap) + MAX_ERROR, END);
        if (low <= high) {
            *position = (low + high) / 2;
            return 1;
        }
    }
    return 0;
}

/* The adapter. Requests are compact JSON in which every number is a string. */
int main(void) {
    char line[1024], id[64];
    while (fgets(line, sizeof line, stdin) && sscanf(line, "{\"id\":\"%63[^\"]", id) == 1) {
        char *residues = strstr(line, "\"residues\":[");
        double small, large, position;
        printf("{\"id\":\"%s\",", id);
        if (!residues)
            puts("\"output\":{\"name\":\"gear\",\"version\":\"1.0\",\"ops\":[\"unwrap\"]}}");
        else if (sscanf(residues, "\"residues\":[\"%lf\",\"%lf\"", &small, &large) != 2)
            puts("\"error\":\"invalid_input\"}");
        else if (decode(small, large, &position))
            printf("\"output\":{\"estimate\":\"%.17g\"}}\n", position);
        else
            puts("\"error\":\"no_solution\"}");
        fflush(stdout);
    }
    return 0;
}
