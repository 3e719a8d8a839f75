/* The former path of the levels and the trials. */
#include "codec/select/levels.h"
#include "codec/select/trial.h"
