libcore_la_SOURCES += \
	src/model/learned/ask.h \
	src/model/learned/contexts.h \
	src/model/learned/exclusion.h \
	src/model/learned/forecast.c \
	src/model/learned/forecast.h \
	src/model/learned/gate.h \
	src/model/learned/history.h \
	src/model/learned/learned.c \
	src/model/learned/learned.h \
	src/model/learned/match.h \
	src/model/learned/mixing.h \
	src/model/learned/node.h \
	src/model/learned/portable/vector.h \
	src/model/learned/portable/walk.c \
	src/model/learned/profile.h \
	src/model/learned/question.h \
	src/model/learned/state.h \
	src/model/learned/walk.h

# Only this library is compiled for AVX2, and it is entered only where the CPU has that.
if HAVE_AVX2
noinst_LTLIBRARIES += libavx2.la
libavx2_la_SOURCES = \
	src/model/learned/x86/constants.c \
	src/model/learned/x86/constants.h \
	src/model/learned/x86/vector.h \
	src/model/learned/x86/walk.c
libavx2_la_CFLAGS = $(AM_CFLAGS) $(AVX2_CFLAGS)
libcore_la_LIBADD += libavx2.la
endif
