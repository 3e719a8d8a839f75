libcore_la_SOURCES += \
	src/methods/mixer/cpu.h \
	src/methods/mixer/decision.h \
	src/methods/mixer/logistic.h \
	src/methods/mixer/mixer.h \
	src/methods/mixer/portable/vector.h \
	src/methods/mixer/vector.h

# Only this library is compiled for AVX2, and it is entered only where the CPU has that.
if HAVE_AVX2
noinst_LTLIBRARIES += libavx2.la
libavx2_la_SOURCES = \
	src/methods/mixer/x86/constants.c \
	src/methods/mixer/x86/constants.h \
	src/methods/mixer/x86/vector.h
# Packing neighbouring scalars into vectors only lengthens the paths from one decision to the next.
libavx2_la_CFLAGS = $(AM_CFLAGS) $(AVX2_CFLAGS) -fno-tree-slp-vectorize
libcore_la_LIBADD += libavx2.la
endif

if HAVE_NEON
libcore_la_SOURCES += src/methods/mixer/arm/vector.h
endif
