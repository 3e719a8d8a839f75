# The command grep, below its options.
pps_SOURCES += \
	src/cli/search/line_search.c src/cli/search/line_search.h \
	src/cli/search/matcher.c src/cli/search/matcher.h \
	src/cli/search/posix_syntax.c src/cli/search/posix_syntax.h \
	src/cli/search/utf8.h
