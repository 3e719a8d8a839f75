/* The former path of the classifier. */
#include "codec/plan/classify.h"
