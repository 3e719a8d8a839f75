/* Writes a seeded picture for the tests of the program: make-picture jpeg|png SEED SIDE */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "support/jpeg_samples.h"
#include "unit/picture_samples.h"

int main(int count, char **arguments)
{
    if (count != 4)
        return EXIT_FAILURE;
    const uint64_t seed = strtoul(arguments[2], NULL, 10);
    const unsigned side = (unsigned)strtoul(arguments[3], NULL, 10);
    struct buffer file = {0}, rows = {0};
    if (strcmp(arguments[1], "png") == 0) {
        append_png(&file, &rows,
                   &(struct png_recipe){seed, 0, side, side, .cutting = seed % PNG_CUTTINGS});
    } else {
        struct jpeg_recipe recipe = jpeg_recipe_of(seed, side);
        recipe.width = recipe.height = side;
        jpeg_sample_append(&file, &recipe);
    }
    const bool written =
        !file.failed && fwrite(file.data, 1, file.size, stdout) == file.size && fflush(stdout) == 0;
    pps_buffer_free(&file);
    pps_buffer_free(&rows);
    return written ? EXIT_SUCCESS : EXIT_FAILURE;
}
