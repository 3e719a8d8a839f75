/* The former path of the table of methods. */
#include "codec/table.h"
