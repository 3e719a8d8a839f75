# `make coverage` builds pps again in coverage/, with counters and assertions, runs the tests there
# and writes coverage/html/index.html. COVERAGE_TESTS='tests/cli/names.sh ...' runs only those.
COVERAGE_TESTS = $(TESTS)
# -Og keeps the lines of error paths apart. The counters are atomic because pps has threads.
coverage_flags = -Og -g --coverage -fprofile-update=atomic

.PHONY: coverage clean-coverage
coverage:
	@command -v lcov >/dev/null || \
		{ echo 'make coverage needs lcov; on Debian, install lcov' >&2; exit 1; }
	$(MKDIR_P) coverage
	cd coverage && { test -f Makefile || '$(abs_srcdir)/configure' -q --disable-shared \
		--enable-assertions CC='$(CC)' CFLAGS='$(coverage_flags)'; }
	lcov -q --zerocounters -d coverage
	$(MAKE) -C coverage check TESTS='$(COVERAGE_TESTS)' || \
		echo 'make coverage: some tests failed; what they ran is counted all the same' >&2
	lcov -q --capture --initial -d coverage/src -o coverage/built.info
	lcov -q --capture -d coverage/src -o coverage/run.info
	lcov -q -a coverage/built.info -a coverage/run.info -o coverage/all.info
	lcov -q --extract coverage/all.info "$$(cd '$(abs_srcdir)' && pwd -P)/src/*" -o coverage/pps.info
	genhtml -q -o coverage/html coverage/pps.info
	lcov --summary coverage/pps.info

clean-local: clean-coverage
clean-coverage:
	rm -rf coverage
