# The measurements of `pps analyze`.
pps_SOURCES += \
	src/cli/analysis/analysis.c src/cli/analysis/analysis.h \
	src/cli/analysis/analysis_report.c src/cli/analysis/analysis_report.h
