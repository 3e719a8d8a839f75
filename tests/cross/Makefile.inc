CROSS_CPUS = s390x aarch64 i686

check_PROGRAMS += tests/cross/transcript
tests_cross_transcript_SOURCES = tests/cross/transcript.c $(archive_kit) $(array_kit)
tests_cross_transcript_LDFLAGS = -Wl,--wrap=pps_codec_decode
EXTRA_DIST += tests/cross/run.sh

.PHONY: cross-check clean-cross
cross-check: tests/cross/transcript
	bash $(srcdir)/tests/cross/run.sh '$(abs_srcdir)' '$(CROSS_CPUS)' $(libcore_la_SOURCES) \
		$(tests_libsupport_a_SOURCES) $(tests_cross_transcript_SOURCES)

clean-local: clean-cross
clean-cross:
	rm -rf cross
