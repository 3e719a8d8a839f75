/* Shows an analysis, which must have a sample. */
#ifndef PPS_CLI_ANALYSIS_ANALYSIS_REPORT_H
#define PPS_CLI_ANALYSIS_ANALYSIS_REPORT_H

#include "cli/analysis/analysis.h"

void analysis_print_text(const struct analysis *analysis);
void analysis_print_json(const struct analysis *analysis);

#endif
