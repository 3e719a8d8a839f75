#include "methods/numbers/model.h"

void pps_numbers_code_portable(struct numbers_model *model, enum direction direction,
                               const struct site *site, struct number *number)
{
    code_number(model, direction, site, number);
}
